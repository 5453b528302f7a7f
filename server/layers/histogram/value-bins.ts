import type { AtomSet } from '../../../protocol/atoms/set.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import { MISSING_CODE, type CategoryColumn } from '../../store/columns.ts';
import { Shortlist } from '../shortlist.ts';
import type { Bins } from './bins.ts';

/** Past this many changed rows, looking at every value costs no more than keeping track. */
const MOST_TRACKED = 1024;

/** The commonest values of a string or boolean field. */
export class ValueBins implements Bins {
  private readonly column: CategoryColumn;
  private readonly limit: number;
  private counts = new Int32Array(0);
  /** The codes last published, in order, and the count that the last of them had. */
  private shown: readonly number[] = [];
  private leastCount = 0;
  /** The codes counted since, unless they were too many. */
  private changed: number[] | undefined = [];

  constructor(column: CategoryColumn, limit: number) {
    this.column = column;
    this.limit = limit;
  }

  get bytes(): number {
    return this.counts.byteLength;
  }

  count(rows: Int32Array, sign: 1 | -1): void {
    const { codes, dictionary } = this.column;
    const counts = (this.counts = withCapacity(this.counts, dictionary.length));
    if (this.changed && this.changed.length + rows.length > MOST_TRACKED) this.changed = undefined;
    for (let i = 0; i < rows.length; i++) {
      const code = codes[rows[i]];
      if (code === MISSING_CODE) continue;
      counts[code] += sign;
      this.changed?.push(code);
    }
  }

  publish(atoms: AtomSet): void {
    const table = atoms.table('valueBins');
    const commonest = this.commonestOfChanged() ?? this.commonestOf(this.counts.keys());
    commonest.forEach((code, rank) => {
      table.putWithText(JSON.stringify(this.column.dictionary[code]), rank, this.counts[code]);
    });
    for (let rank = commonest.length; rank < this.shown.length; rank++) table.delete(rank);
    this.shown = commonest;
    this.leastCount = commonest.length === this.limit ? this.counts[commonest[this.limit - 1]] : 0;
    this.changed = [];
  }

  clone(): ValueBins {
    const { counts, shown, leastCount } = this;
    return Object.assign(new ValueBins(this.column, this.limit), { counts: counts.slice(), shown, leastCount });
  }

  /** An unchanged value that was not shown still ranks after the old last bin, so it matters only if the last bin fell. */
  private commonestOfChanged(): number[] | undefined {
    if (!this.changed) return undefined;
    const commonest = this.commonestOf(new Set([...this.shown, ...this.changed]));
    if (this.leastCount === 0) return commonest;
    if (commonest.length < this.limit) return undefined;
    const [last, lastBefore] = [commonest[this.limit - 1], this.shown[this.limit - 1]];
    return (this.leastCount - this.counts[last] || this.byValue(last, lastBefore)) <= 0 ? commonest : undefined;
  }

  private commonestOf(codes: Iterable<number>): number[] {
    const { counts } = this;
    const compare = (a: number, b: number): number => counts[b] - counts[a] || this.byValue(a, b);
    const shortlist = new Shortlist(this.limit, compare);
    for (const code of codes) if (counts[code] > 0) shortlist.offer(code);
    return shortlist.best().sort(compare);
  }

  private byValue(a: number, b: number): number {
    if (a === b) return 0;
    return this.column.dictionary[a] < this.column.dictionary[b] ? -1 : 1;
  }
}
