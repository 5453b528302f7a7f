// One writer appends to a store whose columns lie in shared memory, and readers on other threads follow it. The columns
// only ever grow, so a reader needs no lock: an update tells it how much of them it may read.
import type { NumberArray } from '../geometry/arrays.ts';
import type { StoreUpdate } from './store-update.ts';
import { Store } from './store.ts';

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

/** The writer's side, for one reader. */
export class StorePublisher {
  private readonly share: Sharing;
  private store: Store | undefined;
  private readonly sent = new Map<string, NumberArray>();

  constructor(share: Sharing) {
    this.share = share;
  }

  /** What brings the reader from the last call to the store as it is now. It must adopt them all, in order. */
  updatesTo(store: Store): StoreUpdate[] {
    const isNew = store !== this.store;
    if (isNew) this.sent.clear();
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
    return [
      {
        ...store.version,
        ...(isNew && { plane: store.projection.plane }),
        eventClock: store.eventClock,
        fields,
        arrays,
      },
    ];
  }
}

/** A reader's side. Its store stands still between updates, whatever the writer does. */
export class StoreReader {
  /** Replaced when the writer's is. */
  store: Store;

  constructor(first: StoreUpdate) {
    if (!first.plane) throw new Error('The first update of a store has its plane');
    this.store = new Store(first.plane);
    this.store.follow(first);
  }

  adopt(update: StoreUpdate): void {
    if (update.plane) this.store = new Store(update.plane);
    this.store.follow(update);
  }
}
