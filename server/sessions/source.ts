import type { Warning } from '../../protocol/results.ts';
import type { Store } from '../store/store.ts';

/** A data set as its sessions see it. Its owner calls `Engine.changed` after any of this changes. */
export interface Source {
  /** It may be swapped for another, as when a stream's definition is inferred. Sessions carry on. */
  readonly store: Store;
  /** Until it is, a query may name any field. */
  readonly isDefined: boolean;
  readonly clock: 'wall' | 'event';
  /** How many log records the store reflects. */
  readonly position: number;
  /** Whether events are coming as fast as they can be taken in. */
  readonly hasBacklog?: boolean;
  warnings(): Warning[];
}
