import type { ShapeMeta } from '../atoms/layouts.ts';
import type { Delta } from '../atoms/rows.ts';
import { splitSheets } from '../atoms/sheets.ts';
import type { FeatureChanges, MapFeature, Member, ShapeResult } from '../results.ts';
import type { Chart } from './chart.ts';
import { nextMeta } from './meta.ts';
import type { Renderer } from './renderer.ts';
import { createShape, type Shape } from './shapes.ts';

type Marker = <F extends MapFeature>(features: F[]) => F[];

/** Gives features their sheet's properties and an id of their own, once each. */
function marker(sheet: number, member: Member | undefined): Marker {
  if (sheet === 0 && !member) return (features) => features;
  const marked = new WeakMap<MapFeature, MapFeature>();
  return (features) =>
    features.map((feature) => {
      if (!marked.has(feature)) {
        const id = sheet > 0 ? `${feature.id}@${sheet}` : feature.id;
        marked.set(feature, { ...feature, id, properties: { ...feature.properties, ...member } } as MapFeature);
      }
      return marked.get(feature) as typeof feature;
    });
}

class Sheet {
  private readonly index: number;
  private readonly shape: Shape;
  private member: Member | undefined;
  private mark: Marker;

  constructor(chart: Chart, index: number) {
    this.index = index;
    this.shape = createShape(chart);
    this.mark = marker(index, undefined);
  }

  apply(delta: Delta, member: Member | undefined): FeatureChanges {
    const changes = this.shape.apply(delta);
    const removed = this.mark(changes.removed);
    if (JSON.stringify(member) !== JSON.stringify(this.member)) {
      const added = new Set(changes.added);
      this.mark = marker(this.index, (this.member = member));
      changes.changed = this.shape.features().filter((feature) => !added.has(feature));
    }
    return { added: this.mark(changes.added), changed: this.mark(changes.changed), removed };
  }

  features(): ShapeResult['features'] {
    return this.mark(this.shape.features());
  }
}

/** The features of one sheet after another. */
export function shapeRenderer(chart: Chart): Renderer<ShapeResult> {
  const sheets: Sheet[] = [];
  let meta: ShapeMeta = {};
  const joined = <Item>(lists: Item[][]): Item[] => (lists.length === 1 ? lists[0] : ([] as Item[]).concat(...lists));
  return {
    apply(delta) {
      if (delta.meta) meta = nextMeta(delta, {});
      const parts = splitSheets(delta);
      while (sheets.length < parts.length) sheets.push(new Sheet(chart, sheets.length));
      const all = sheets.map((sheet, i) => sheet.apply(parts[i] ?? {}, meta.sheets?.[i]));
      const gather = (key: keyof FeatureChanges): MapFeature[] => joined(all.map((changes) => changes[key]));
      return { added: gather('added'), changed: gather('changed'), removed: gather('removed') };
    },
    result: () => ({
      type: 'FeatureCollection',
      ...meta.notes,
      features: joined(sheets.map((sheet) => sheet.features())),
    }),
  };
}
