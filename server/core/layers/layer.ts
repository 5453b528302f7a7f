import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { LayerSpec } from '../../../protocol/schemas/layers.ts';
import type { Condition, Query } from '../../../protocol/schemas/query.ts';
import type { Work } from '../geometry/work.ts';
import type { Partitions } from '../partitions/partition.ts';
import type { BoxArea } from '../store/area.ts';
import type { Column } from '../store/columns.ts';
import type { Renumbering } from '../store/renumbering.ts';
import type { Selection } from '../store/selection.ts';
import type { Store } from '../store/store.ts';
import type { IndexPool } from './index-pool.ts';
import type { Threads } from './threads.ts';

/** The parts of a query that one layer's answer depends on. Views with equal scopes and specs are one view. */
export type Scope = Omit<Query, 'layers'>;

export interface LayerContext {
  /** Another after each renumbering. */
  readonly store: Store;
  readonly indexes: IndexPool;
  readonly partitions?: Partitions;
  readonly threads?: Threads;
}

/** Events of a second data set that a layer depends on, whatever their time. */
export interface OtherEvents {
  readonly dataset: string;
  readonly where?: Record<string, Condition>;
}

/** What a layer is to answer. Any part may differ from the last time. */
export interface LayerInput<Spec> {
  readonly spec: Spec;
  /** The matching events. As an update starts, it covers the whole store; more may arrive during a yield. */
  readonly selection: Selection;
  /** Names the window and `latest` as the query gives them, so it stays the same while a `last` window slides. */
  readonly windowKey: string;
  readonly viewport: BoxArea | undefined;
  /** What the module's `other` asks for. Its store has a plane of its own, and may be another at each update. */
  readonly other?: Selection;
}

/** The state that lets one view go from its last answer to its next at a cost that follows the change. */
export interface Layer<Spec> {
  /** The memory that it holds, shared indexes aside. */
  readonly bytes: number;
  /**
   * Makes `atoms` the answer to `input`. They hold this layer's last answer, or on the first call anything at all.
   * During a yield other views run, shared indexes move and events arrive. Work that is dropped or throws is followed
   * by `dispose` alone, and must leave shared indexes fit for others.
   */
  update(input: LayerInput<Spec>, atoms: AtomSet): Work;
  /** An independent copy, for a session that leaves a shared view. Called only between updates. */
  fork(): Layer<Spec>;
  /**
   * Carries on in a compacted store, so that the next update is an ordinary step. Called only between updates, and after
   * the pool's `renumber`. False if it cannot, as when it still shows events that were dropped; `dispose` then follows.
   */
  renumber(renumbering: Renumbering): boolean;
  /** Releases its leases. */
  dispose(): void;
}

export interface CheckContext {
  readonly store: Store;
  /** Where the layer is in the query, to start a message with. */
  readonly subject: string;
  /** The field's column, or an error that names the nearest field. Undefined while the fields are not yet known. */
  readonly column: (name: string) => Column | undefined;
  /** The same for the data set that the module's `other` names. */
  readonly other?: Pick<CheckContext, 'store' | 'column'>;
  readonly partitions?: Partitions;
}

export interface LayerModule<Spec extends LayerSpec> {
  /**
   * Refuses a spec that does not fit the data set, and otherwise returns it with its defaults filled in, so that equal
   * requests share a view. A layer treats a field with no column as missing from every event.
   */
  resolve(spec: Spec, context: CheckContext): Spec;
  scope(spec: Spec, query: Query): Scope;
  /** Called on a spec that is not yet resolved, too. */
  other?(spec: Spec): OtherEvents | undefined;
  create(context: LayerContext): Layer<Spec>;
}

/** The field's own name, which a query may spell otherwise. */
export function fieldName(name: string, { column }: Pick<CheckContext, 'column'>): string {
  return column(name)?.name ?? name;
}

/** The scope of a layer that depends on the matching events and ignores the viewport. */
export function matchingScope({ window, where, within, latest }: Query): Scope {
  return { window, where, within, latest };
}

/** A length of a query in whole steps. */
export function toSteps(length: number, store: Store): number {
  return Math.round(length / store.projection.plane.resolution);
}

/** Refuses a length that rounds to no step at all, or to more than the plane is wide. */
export function checkLength(key: string, length: number, { store, subject }: CheckContext): void {
  const steps = toSteps(length, store);
  if (steps >= 1 && steps <= 2 ** 40) return;
  const { resolution } = store.projection.plane;
  const cause =
    steps < 1 ? `rounds to 0 steps of ${resolution}` : `is over the greatest length, ${2 ** 40 * resolution}`;
  throw new HullstreamError('bad_query', `${subject}.${key}: ${length} ${cause}`);
}
