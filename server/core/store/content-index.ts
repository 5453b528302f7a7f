import { NO_ROW, type Store } from './store.ts';

/** Finds a store's live rows by their content hash. It catches up when asked. */
export class ContentIndex {
  private readonly store: Store;
  /** For each bucket its latest row, and for each row the one before it. */
  private heads = new Int32Array(0);
  private earlier = new Int32Array(0);
  private seen = 0;

  constructor(store: Store) {
    this.store = store;
  }

  get bytes(): number {
    return this.heads.byteLength + this.earlier.byteLength;
  }

  /** A live row that has the hash and `isWanted`, or NO_ROW. It is never found again. */
  extract(hash: number, isWanted: (row: number) => boolean): number {
    this.catchUp();
    const { store, heads, earlier } = this;
    const bucket = hash & (heads.length - 1);
    for (let row = heads[bucket], later = NO_ROW; row !== NO_ROW; later = row, row = earlier[row]) {
      if (store.hash[row] !== hash || !store.isLive(row) || !isWanted(row)) continue;
      if (later === NO_ROW) heads[bucket] = earlier[row];
      else earlier[later] = earlier[row];
      return row;
    }
    return NO_ROW;
  }

  private catchUp(): void {
    const { store } = this;
    if (store.size >= this.heads.length) {
      this.heads = new Int32Array(2 ** Math.ceil(Math.log2(store.size + 16))).fill(NO_ROW);
      this.earlier = new Int32Array(this.heads.length);
      this.seen = 0;
    }
    const { heads, earlier } = this;
    for (let row = this.seen; row < store.size; row++) {
      if (!store.isLive(row)) continue;
      const bucket = store.hash[row] & (heads.length - 1);
      earlier[row] = heads[bucket];
      heads[bucket] = row;
    }
    this.seen = store.size;
  }
}
