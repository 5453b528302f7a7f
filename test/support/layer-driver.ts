import { AtomSet, tablesOf } from '../../protocol/atoms/set.ts';
import type { Delta } from '../../protocol/atoms/rows.ts';
import type { Plane } from '../../protocol/projection.ts';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Query } from '../../protocol/schemas/query.ts';
import { finish, type Work } from '../../server/core/geometry/work.ts';
import { IndexPool } from '../../server/core/layers/index-pool.ts';
import type { Layer, LayerModule } from '../../server/core/layers/layer.ts';
import type { Partitions } from '../../server/core/partitions/partition.ts';
import { boxArea } from '../../server/core/store/area.ts';
import { Filter } from '../../server/core/store/filter.ts';
import { Selection } from '../../server/core/store/selection.ts';
import { Store, type Field } from '../../server/core/store/store.ts';
import { resolveWindow, windowKey } from '../../server/core/store/window.ts';
import type { ReferenceEvent } from '../reference/index.ts';
import { FIELDS } from './generators.ts';

interface DriverOptions {
  fields?: readonly Field[];
  /** Planar with steps of 0.01 by default. */
  plane?: Partial<Plane>;
  partitions?: Partitions;
}

type LiveEvent = ReferenceEvent & { hash: number; row: number };

/** One data set and its shared indexes, for driving a layer module with no server round it. */
export class LayerDriver<Spec extends LayerSpec> {
  readonly module: LayerModule<Spec>;
  /** Another after each `compact`. */
  store: Store;
  readonly indexes = new IndexPool();
  readonly partitions: Partitions | undefined;
  /** The live events in arrival order, for the reference: copies of those appended, with their hashes. */
  readonly events: LiveEvent[] = [];
  /** Those that have not been disposed of. */
  readonly views = new Set<DrivenView<Spec>>();
  private readonly fields: readonly Field[];

  constructor(module: LayerModule<Spec>, { fields = FIELDS, plane, partitions }: DriverOptions = {}) {
    this.module = module;
    this.fields = fields;
    this.partitions = partitions;
    this.store = new Store({ projection: 'planar', center: [0, 0], resolution: 0.01, ...plane }, fields);
  }

  /** Events that have expired already are turned away, as a data set does. */
  append(arrivals: readonly ReferenceEvent[]): void {
    const { size, horizon } = this.store;
    const events = arrivals.filter(({ time }) => time >= horizon);
    const stored = events.map(({ x, y, time, fields }) => {
      return { x, y, time, loggedAt: time, values: this.fields.map(({ name }) => fields?.[name]) };
    });
    this.store.append(this.fields, stored);
    events.forEach((event, i) => this.events.push({ ...event, row: size + i, hash: this.store.hash[size + i] }));
  }

  /** Deletes the live events that pass the test. */
  remove(isRemoved: (event: LiveEvent, index: number) => boolean): void {
    this.store.remove(this.drop(isRemoved).map(({ row }) => row));
  }

  /** Drops the events that are earlier than `horizon`. */
  expire(horizon: number): void {
    this.drop(({ time }) => time < horizon);
    this.store.expire(horizon);
  }

  /** Reclaims the dead rows as a worker would, and returns the views that had to start again with their old atoms. */
  compact(): DrivenView<Spec>[] {
    const renumbering = finish(this.store.compacted());
    this.store = renumbering.store;
    for (const event of this.events) event.row = renumbering.newRows[event.row];
    this.indexes.renumber(renumbering);
    const restarted = [...this.views].filter(({ layer }) => !layer.renumber(renumbering));
    for (const view of restarted) {
      view.layer.dispose();
      view.layer = this.module.create(this);
    }
    return restarted;
  }

  /** A view that has answered nothing yet. */
  open(): DrivenView<Spec> {
    return new DrivenView(this, this.module.create(this), new AtomSet());
  }

  /** Builds in the background, to the end or for so many steps, and says whether more remains. */
  build(steps = Infinity): boolean {
    for (let step = 0; step < steps; step++) if (!this.indexes.build()) return false;
    return true;
  }

  private drop(isDropped: (event: LiveEvent, index: number) => boolean): LiveEvent[] {
    const dropped: LiveEvent[] = [];
    this.events.splice(0).forEach((event, i) => (isDropped(event, i) ? dropped : this.events).push(event));
    return dropped;
  }
}

export class DrivenView<Spec extends LayerSpec> {
  layer: Layer<Spec>;
  readonly atoms: AtomSet;
  /** What the last update changed. */
  delta: Delta = {};
  private readonly driver: LayerDriver<Spec>;

  constructor(driver: LayerDriver<Spec>, layer: Layer<Spec>, atoms: AtomSet) {
    this.driver = driver;
    this.layer = layer;
    this.atoms = atoms;
    driver.views.add(this);
  }

  /** Answers the query, and returns the atoms in the reference's form. `last` counts back from the newest live event. */
  update(query: Query, spec: Spec, clock?: number): Record<string, string[]> {
    return finish(this.updating(query, spec, clock));
  }

  /** The same in steps, so that a test can append, move other views or give up between them. */
  *updating(query: Query, spec: Spec, clock?: number): Work<Record<string, string[]>> {
    yield* this.following(query, spec, clock);
    return atomStrings(this.atoms, spec);
  }

  /** As `update`, without the cost of listing the atoms. */
  follow(query: Query, spec: Spec): void {
    finish(this.following(query, spec));
  }

  private *following(query: Query, spec: Spec, clock?: number): Work {
    const { module, store, partitions } = this.driver;
    const resolved = module.resolve(spec, {
      store,
      partitions,
      subject: 'layer',
      column: (name) => store.columns.get(name),
    });
    const scope = module.scope(resolved, query);
    const range = resolveWindow(scope.window, clock ?? store.newestTime);
    const input = {
      spec: resolved,
      selection: new Selection(store, range, new Filter(store, scope), scope.latest),
      windowKey: windowKey(scope.window, scope.latest),
      viewport: scope.viewport && boxArea(store.projection, scope.viewport, 'viewport'),
    };
    yield* this.layer.update(input, this.atoms);
    this.delta = this.atoms.commit();
  }

  get meta(): unknown {
    return JSON.parse(this.atoms.table('meta').committed().texts[0] ?? 'null');
  }

  fork(): DrivenView<Spec> {
    return new DrivenView(this.driver, this.layer.fork(), this.atoms.clone());
  }

  dispose(): void {
    this.driver.views.delete(this);
    this.layer.dispose();
  }
}

function tablesExpected(spec: LayerSpec): string[] {
  if (spec.type === 'density') return [spec.values ? 'valuedCells' : 'cells'];
  return ['aoi', 'alpha', 'chi'].includes(spec.type) ? ['edges', 'outliers', 'bridges'] : [];
}

/** Committed atoms as `referenceLayer` gives them: its tables, and any other but `meta` that is not empty. Text comes last. */
export function atomStrings(atoms: AtomSet, spec: LayerSpec): Record<string, string[]> {
  const tables: Record<string, string[]> = Object.fromEntries(tablesExpected(spec).map((name) => [name, []]));
  for (const [name, { added }] of tablesOf(atoms.snapshot())) {
    if (name === 'meta') continue;
    const text = (i: number) => (added.layout.text ? `,${added.texts[i]}` : '');
    tables[name] = Array.from({ length: added.count }, (_, i) => added.at(i).join() + text(i)).sort();
  }
  return tables;
}
