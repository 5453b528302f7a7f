import type { Warning } from '../../protocol/results.ts';
import type { Store } from '../core/store/store.ts';
import type { AccessScope } from '../principal.ts';

/** A data set as its sessions see it. Its owner calls `Publisher.changed` after any of this changes. */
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
  /**
   * The data set as if it held only what a narrower access scope sees. Throws `forbidden` if the access scope does not
   * fit it.
   */
  seenBy?(scope: AccessScope): ScopedSource;
  /** Does in slices what `seenBy` would otherwise do at once. */
  prepare?(scope: AccessScope): Promise<void>;
}

/** It is up to date whenever `Publisher.changed` is called for the whole, until it is released. */
export interface ScopedSource extends Source {
  /** The memory that it holds beside the whole. */
  readonly bytes: number;
  release(): void;
}
