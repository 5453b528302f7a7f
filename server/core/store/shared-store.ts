// One writer appends to a store whose columns lie in shared memory, and readers on other threads follow it. The columns
// only ever grow, so a reader needs no lock: an update tells it how much of them it may read.
import type { Plane } from '../../../protocol/projection.ts';
import type { NumberArray } from '../geometry/arrays.ts';
import type { Renumbering } from './renumbering.ts';
import type { StoreUpdate } from './store-update.ts';
import { isSameVersion, Store, type Lineage } from './store.ts';

/** Makes an array readable where the reader is. */
export type Sharing = <Array extends NumberArray>(array: Array) => Array;

/** For a reader on the writer's own thread. */
export const IN_PROCESS: Sharing = (array) => array;

export const IN_SHARED_MEMORY: Sharing = (array) => {
  if (array.buffer instanceof SharedArrayBuffer) return array;
  const Type = array.constructor as new (buffer: ArrayBufferLike) => typeof array;
  const shared = new Type(new SharedArrayBuffer(array.byteLength));
  shared.set(array);
  return shared;
};

/** V8 begins a full collection once such buffers have grown by 64 MiB, so more would add nothing. */
const MOST_WEIGHT_BYTES = 128 * 2 ** 20;
const weights = new WeakMap<Store, ArrayBuffer>();

/**
 * Shared memory is freed only once every thread has collected its references, and V8 does not count it when it decides
 * to collect. So a replaced store holds an ordinary buffer of the same size, which V8 counts and nothing writes to.
 */
function retire(store: Store): void {
  if (weights.has(store)) return;
  let bytes = 0;
  store.mapArrays((_, array) => {
    if (array.buffer instanceof SharedArrayBuffer) bytes += array.byteLength;
    return array;
  });
  weights.set(store, new ArrayBuffer(Math.min(bytes, MOST_WEIGHT_BYTES)));
}

/** The writer's side, for one reader. */
export class StorePublisher {
  private readonly share: Sharing;
  private store: Store | undefined;
  private readonly sent = new Map<string, NumberArray>();

  constructor(share: Sharing) {
    this.share = share;
  }

  /**
   * What brings the reader from the last call to the store as it is now. It must adopt them all, in order. Across a
   * compaction those are the old store's final state, the renumbering, and what has changed since.
   */
  updatesTo(store: Store): StoreUpdate[] {
    const old = this.store;
    if (store === old) return [this.updateTo(store)];
    if (old) retire(old);
    const lineage = old && lineageFrom(old, store);
    if (!lineage) return [{ ...this.updateTo(store), plane: store.projection.plane }];
    const final = this.updateTo(old);
    const oldRows = (lineage.oldRows = this.share(lineage.oldRows));
    const compacted = { size: oldRows.length, removed: 0, horizon: old.horizon, eventClock: old.eventClock };
    return [final, { ...this.updateTo(store), ...compacted, isRenumbering: true, oldRows }, this.updateTo(store)];
  }

  private updateTo(store: Store): StoreUpdate {
    if (store !== this.store) this.sent.clear();
    this.store = store;
    const arrays = new Map<string, NumberArray>();
    store.mapArrays((name, own) => {
      const array = this.share(own);
      if (this.sent.get(name) !== array) arrays.set(name, array);
      this.sent.set(name, array);
      return array;
    });
    const fields = Array.from(
      store.columns.values(),
      ({ name, type, textCount: texts }) => ({ name, type, texts }) as const,
    );
    return { ...store.version, eventClock: store.eventClock, fields, arrays };
  }
}

/**
 * The store's lineage, if it was compacted from `old` as that is now. A longer retention takes the horizon back, and
 * indexes that still hold expired events cannot follow that.
 */
function lineageFrom(old: Store, store: Store): Lineage | undefined {
  const { lineage } = store;
  if (lineage?.from.deref() !== old || !isSameVersion(lineage.version, old.version)) return undefined;
  const hasAllFields = [...old.columns.keys()].every((name) => store.columns.has(name));
  return hasAllFields && store.horizon >= old.horizon ? lineage : undefined;
}

/** A reader's side. Its store stands still between updates, whatever the writer does. */
export class StoreReader {
  /** Replaced when the writer's is. */
  store: Store;

  constructor(first: StoreUpdate) {
    if (!first.plane) throw new Error('The first update of a store has its plane');
    this.store = emptyStore(first.plane, first);
    this.store.follow(first);
  }

  /** After a renumbering, `store` is another, and the old one stays as it was. */
  adopt(update: StoreUpdate): Renumbering | undefined {
    const old = this.store;
    if (update.plane ?? update.isRenumbering) this.store = emptyStore(update.plane ?? old.projection.plane, update);
    this.store.follow(update);
    if (this.store !== old) retire(old);
    return update.oldRows && this.store.inherit(old, update.oldRows);
  }
}

/** It starts at the update's horizon, so that following the update sorts no timeline to find what has expired. */
function emptyStore(plane: Plane, { horizon }: StoreUpdate): Store {
  return Object.assign(new Store(plane), { horizon });
}
