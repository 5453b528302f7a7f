import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { upperBound } from '../../geometry/arrays.ts';
import type { Bins } from './bins.ts';

/** Bins between ascending, nearly even edges. Each holds its start, and the last its end too. */
export class RangeBins implements Bins {
  private readonly edges: Float64Array;
  /** Asked for each time, since a column's array is replaced as it grows. */
  private readonly values: () => Float64Array;
  private readonly counts: Int32Array;

  constructor(edges: Float64Array, values: () => Float64Array, counts = new Int32Array(edges.length - 1)) {
    this.edges = edges;
    this.values = values;
    this.counts = counts;
  }

  get bytes(): number {
    return this.edges.byteLength + this.counts.byteLength;
  }

  count(rows: Int32Array, sign: 1 | -1): void {
    const { edges, counts } = this;
    const values = this.values();
    const last = counts.length - 1;
    const least = edges[0];
    const most = edges[last + 1];
    const scale = counts.length / (most - least);
    for (let i = 0; i < rows.length; i++) {
      const value = values[rows[i]];
      if (!(value >= least && value <= most)) continue;
      // Arithmetic only guesses; the published edges decide.
      let bin = ((value - least) * scale) | 0;
      if (bin > last) bin = last;
      while (value < edges[bin]) bin--;
      while (bin < last && value >= edges[bin + 1]) bin++;
      counts[bin] += sign;
    }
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

  publish(atoms: AtomSet): void {
    const table = atoms.table('rangeBins');
    this.counts.forEach((count, bin) => table.put(bin, count, this.edges[bin], this.edges[bin + 1]));
  }

  clone(): RangeBins {
    return new RangeBins(this.edges, this.values, this.counts.slice());
  }
}
