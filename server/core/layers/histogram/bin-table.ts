import { withCapacity } from '../../geometry/arrays.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { TIME_FIELD } from '../../store/window.ts';
import type { SharedIndex } from '../index-pool.ts';

/** An entry is a bin plus FIRST_BIN, or one of these. */
const [UNKNOWN, NO_BIN] = [0, 1];
export const FIRST_BIN = 2;

const BATCH = 512;
const readAhead = new Uint16Array(BATCH);

function readerOf(store: Store, field: string): (row: number) => number {
  if (field === TIME_FIELD) return (row) => store.time[row];
  const column = store.columns.get(field);
  return (row) => column?.numberAt(row) ?? NaN;
}

/**
 * Each row's bin between ascending, nearly even edges. A bin holds its start, and the last its end too. The table fills
 * as it is used. A brush crosses scattered rows, and a byte for each stays in the cache when the column does not.
 */
export class BinTable implements SharedIndex {
  readonly edges: Float64Array;
  private readonly field: string;
  private store: Store;
  private valueAt: (row: number) => number;
  private entries: Uint8Array | Uint16Array;

  constructor(edges: Float64Array, store: Store, field: string) {
    this.edges = edges;
    this.store = store;
    this.field = field;
    this.valueAt = readerOf(store, field);
    this.entries = edges.length + FIRST_BIN <= 256 ? new Uint8Array(0) : new Uint16Array(0);
  }

  get bytes(): number {
    return this.edges.byteLength + this.entries.byteLength;
  }

  /** `counts` has a place for each entry. */
  count(rows: Int32Array, sign: 1 | -1, counts: Int32Array): void {
    const entries = (this.entries = withCapacity(this.entries, this.store.x.length));
    for (let first = 0; first < rows.length; first += BATCH) {
      const end = Math.min(rows.length, first + BATCH);
      // In a pass of their own, the cache misses of scattered rows overlap.
      if (Math.abs(rows[end - 1] - rows[first]) > 8 * BATCH) {
        for (let i = first; i < end; i++) readAhead[i - first] = entries[rows[i]];
      }
      for (let i = first; i < end; i++) {
        let entry = entries[rows[i]];
        if (entry === UNKNOWN) entry = entries[rows[i]] = this.entryOf(this.valueAt(rows[i]));
        counts[entry] += sign;
      }
    }
  }

  renumber(renumbering: Renumbering): boolean {
    this.entries = renumbering.valuesOf(this.entries);
    this.store = renumbering.store;
    this.valueAt = readerOf(this.store, this.field);
    return true;
  }

  private entryOf(value: number): number {
    const { edges } = this;
    const last = edges.length - 2;
    if (!(value >= edges[0] && value <= edges[last + 1])) return NO_BIN;
    // Arithmetic only guesses; the published edges decide.
    let bin = Math.min(last, ((value - edges[0]) * ((last + 1) / (edges[last + 1] - edges[0]))) | 0);
    while (value < edges[bin]) bin--;
    while (bin < last && value >= edges[bin + 1]) bin++;
    return FIRST_BIN + bin;
  }
}
