import type { TableName } from '../atoms/layouts.ts';
import type { Delta } from '../atoms/rows.ts';
import type { FeatureChanges } from '../results.ts';
import { editsOf, Ordered, type Edit } from './ordered.ts';

interface Drawn<Feature> {
  readonly columns: number[];
  readonly text: string;
  readonly feature: Feature;
}

/** The layer's `meta` atom if the delta replaces it, or else the one before. */
export function nextMeta<Meta>({ meta }: Delta, before: Meta): Meta {
  return meta?.added.count ? (JSON.parse(meta.added.texts[0]) as Meta) : before;
}

/** One feature for each atom, in the order of their keys. A key is in at most one of the tables. */
export class AtomFeatures<Feature> {
  private readonly drawn = new Ordered<Drawn<Feature>>();
  private readonly tables: readonly TableName[];
  private readonly draw: (columns: number[], text: string) => Feature;

  constructor(tables: readonly TableName[], draw: (columns: number[], text: string) => Feature) {
    this.tables = tables;
    this.draw = draw;
  }

  /** `redrawAll` is for when atoms that stay have come to mean something else. */
  apply(delta: Delta, redrawAll = false): FeatureChanges<Feature> {
    const draw = (columns: number[], text: string): Drawn<Feature> => ({
      columns,
      text,
      feature: this.draw(columns, text),
    });
    const tables = this.tables.flatMap((name) => delta[name] ?? []);
    let edits: Edit<Drawn<Feature>>[] = redrawAll ? this.drawn.remap(({ columns, text }) => draw(columns, text)) : [];
    for (const { removed } of tables) edits = edits.concat(editsOf(removed));
    for (const { added } of tables) edits = edits.concat(editsOf(added, draw));
    const { added, changed, removed } = this.drawn.update(edits);
    return { added: featuresOf(added), changed: featuresOf(changed), removed: featuresOf(removed) };
  }

  list(): Feature[] {
    return featuresOf(this.drawn.values);
  }
}

function featuresOf<Feature>(drawn: readonly Drawn<Feature>[]): Feature[] {
  return drawn.map(({ feature }) => feature);
}
