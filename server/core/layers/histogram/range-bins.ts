import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { upperBound } from '../../geometry/arrays.ts';
import { FIRST_BIN, type BinTable } from './bin-table.ts';
import type { Bins } from './bins.ts';

/** The counts of a number's or a time's bins. */
export class RangeBins implements Bins {
  private readonly table: BinTable;
  private readonly edges: Float64Array;
  /** By the table's entry, and the same by bin. */
  private readonly byEntry: Int32Array;
  private readonly counts: Int32Array;

  constructor(table: BinTable, byEntry = new Int32Array(FIRST_BIN + table.edges.length - 1)) {
    this.table = table;
    this.edges = table.edges;
    this.byEntry = byEntry;
    this.counts = byEntry.subarray(FIRST_BIN);
  }

  get bytes(): number {
    return this.byEntry.byteLength;
  }

  count(rows: Int32Array, sign: 1 | -1): void {
    this.table.count(rows, sign, this.byEntry);
  }

  /** Takes over the counts of other bins, if each that holds any lies within one of these. Otherwise it changes nothing. */
  adopt(other: RangeBins): boolean {
    const { edges } = this;
    const counts = new Int32Array(this.counts.length);
    for (const [bin, count] of other.counts.entries()) {
      if (count === 0) continue;
      const end = upperBound(edges, other.edges[bin], 0, edges.length);
      if (end === 0 || end === edges.length || edges[end] < other.edges[bin + 1]) return false;
      counts[end - 1] += count;
    }
    this.counts.set(counts);
    return true;
  }

  publish(atoms: AtomSet): undefined {
    const table = atoms.table('rangeBins');
    this.counts.forEach((count, bin) => table.put(bin, count, this.edges[bin], this.edges[bin + 1]));
  }

  clone(): RangeBins {
    return new RangeBins(this.table, this.byEntry.slice());
  }
}
