import assert from 'node:assert/strict';
import { LAYOUTS, type TableName } from '../../../protocol/atoms/layouts.ts';
import { AtomSet } from '../../../protocol/atoms/set.ts';
import type { Plane } from '../../../protocol/projection.ts';
import { createRenderer } from '../../../protocol/render/index.ts';
import type { FeatureChanges, LayerResults, MapFeature } from '../../../protocol/results.ts';
import type { LayerType } from '../../../protocol/schemas/layers.ts';
import { Random } from '../../support/generators.ts';

/** Atoms by table, written as the reference layers write them. */
type Tables = Record<string, readonly string[]>;

export const PLANAR: Plane = { projection: 'planar', center: [0, 0], resolution: 0.01 };
export const mercator = (lon: number, lat: number): Plane => ({
  ...PLANAR,
  projection: 'mercator',
  center: [lon, lat],
});
export const stereographic = (lon: number, lat: number): Plane => ({
  ...mercator(lon, lat),
  projection: 'stereographic',
});

function fill(atoms: AtomSet, tables: Tables, meta: object | undefined, random: Random): AtomSet {
  atoms.clear();
  if (meta) atoms.setMeta(meta);
  for (const [name, rows] of Object.entries(tables) as [TableName, string[]][]) {
    const { width } = LAYOUTS[name];
    for (const row of random.shuffled(rows)) {
      const parts = row.split(',');
      atoms.table(name).putFrom(Float64Array.from(parts.slice(0, width), Number), 0, parts.slice(width).join());
    }
  }
  return atoms;
}

/** A renderer that is held to its contract at every step. */
export class Screen<Type extends LayerType> {
  changes: FeatureChanges = { added: [], changed: [], removed: [] };
  private readonly renderer;
  private readonly renderAnew;
  private readonly atoms = new AtomSet();
  private readonly random = new Random(0);
  private readonly held = new Map<string, MapFeature>();
  private last = { result: {}, text: '{}' };

  constructor(type: Type, plane: Plane) {
    this.renderAnew = () => createRenderer(type, plane);
    this.renderer = this.renderAnew();
  }

  /** Moves to these atoms by a diff. */
  show(tables: Tables, meta?: object): LayerResults[Type] {
    this.changes = this.renderer.apply(fill(this.atoms, tables, meta, this.random).commit());
    const result = this.renderer.result();
    const fresh = this.renderAnew();
    fresh.apply(fill(new AtomSet(), tables, meta, this.random).commit());
    assert.deepEqual(result, fresh.result());
    assert(JSON.stringify(this.last.result) === this.last.text, 'the result before was modified');
    this.last = { result, text: JSON.stringify(result) };
    if ('features' in result) this.addUp(result.features);
    return result;
  }

  private addUp(features: readonly MapFeature[]): void {
    const { held, changes } = this;
    const { added, changed, removed } = changes;
    const ids = [...added, ...changed, ...removed].map(({ id }) => id);
    assert.equal(new Set(ids).size, ids.length, 'a feature is among the changes twice');
    for (const feature of removed) assert(held.get(feature.id) === feature, `${feature.id} was not held`);
    for (const { id } of changed) assert(held.has(id), `${id} is not there to change`);
    for (const { id } of added) assert(!held.has(id), `${id} is there already`);
    for (const { id } of removed) held.delete(id);
    for (const feature of [...added, ...changed]) held.set(feature.id, feature);
    assert.equal(held.size, features.length);
    for (const feature of features) assert(held.get(feature.id) === feature, `${feature.id} changed unannounced`);
  }
}
