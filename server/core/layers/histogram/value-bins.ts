import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import { IntList, withCapacity } from '../../geometry/arrays.ts';
import { inSlices } from '../../geometry/slices.ts';
import type { Work } from '../../geometry/work.ts';
import { MISSING_CODE } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { Shortlist, withReserve } from '../shortlist.ts';
import type { Bins } from './bins.ts';
import type { ValueCodes } from './value-codes.ts';

const CODES_PER_SLICE = 8192;

/** A place in the ranking. */
interface Standing {
  /** Not a code, since the value may be gone after a compaction. */
  readonly text: string;
  readonly count: number;
}

const byText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

/** The commonest values of a field. */
export class ValueBins implements Bins {
  private values: ValueCodes;
  private readonly limit: number;
  private counts = new Int32Array(0);
  /** The first codes in rank when last published: those shown, then a reserve. */
  private leaders: readonly number[] = [];
  /** Every other code ranked after this. Undefined if no other was counted. */
  private boundary: Standing | undefined;
  /** The codes counted since, each once, and by code a 1 for those. */
  private readonly changed = new IntList();
  private isChanged = new Uint8Array(0);

  constructor(values: ValueCodes, limit: number) {
    this.values = values;
    this.limit = limit;
  }

  get bytes(): number {
    return this.values.bytes + this.counts.byteLength + this.isChanged.byteLength + this.changed.items.byteLength;
  }

  count(rows: Int32Array, sign: 1 | -1): void {
    const codes = this.values.codesOf(rows);
    const { dictionary } = this.values;
    const counts = (this.counts = withCapacity(this.counts, dictionary.length));
    const isChanged = (this.isChanged = withCapacity(this.isChanged, dictionary.length));
    for (let i = 0; i < rows.length; i++) {
      const code = codes[i];
      if (code === MISSING_CODE) continue;
      counts[code] += sign;
      if (isChanged[code] === 0) this.changed.push(code);
      isChanged[code] = 1;
    }
  }

  *publish(atoms: AtomSet): Work {
    const { changed, isChanged, limit } = this;
    const shownBefore = Math.min(limit, this.leaders.length);
    // A code that is neither a leader nor changed still ranks after the boundary.
    for (const code of this.leaders) if (isChanged[code] === 0) changed.push(code);
    yield* this.elect(changed.length, (i) => changed.items[i], this.boundary);
    if (this.boundary && this.leaders.length < limit) yield* this.elect(this.counts.length, (code) => code, undefined);
    while (changed.length > 0) isChanged[changed.pop()] = 0;

    const table = atoms.table('valueBins');
    this.leaders.slice(0, limit).forEach((code, rank) => {
      table.putWithText(JSON.stringify(this.values.dictionary[code]), rank, this.counts[code]);
    });
    for (let rank = this.leaders.length; rank < shownBefore; rank++) table.delete(rank);
  }

  clone(): ValueBins {
    const { counts, isChanged, leaders, boundary } = this;
    const state = { counts: counts.slice(), isChanged: isChanged.slice(), leaders, boundary };
    return Object.assign(new ValueBins(this.values, this.limit), state);
  }

  /** Every event that it counts must have been kept. */
  renumber(renumbering: Renumbering): void {
    const { values, newCodeOf } = this.values.renumbered(renumbering);
    let counts = new Int32Array(0);
    this.counts.forEach((count, code) => {
      if (count === 0) return;
      const newCode = newCodeOf(code);
      (counts = withCapacity(counts, newCode + 1))[newCode] = count;
    });
    this.leaders = this.leaders.map(newCodeOf);
    [this.values, this.counts, this.isChanged] = [values, counts, new Uint8Array(counts.length)];
  }

  /** Chooses the leaders among those of `length` codes that reach the boundary. */
  private *elect(length: number, codeAt: (index: number) => number, boundary: Standing | undefined): Work {
    const { counts } = this;
    const compare = (a: number, b: number): number => counts[b] - counts[a] || byText(this.textOf(a), this.textOf(b));
    const capacity = withReserve(this.limit);
    const shortlist = new Shortlist(capacity, compare, length);
    const offering = inSlices({ length }, CODES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        const code = codeAt(i);
        const fallsShort = boundary && (boundary.count - counts[code] || byText(this.textOf(code), boundary.text)) > 0;
        if (counts[code] > 0 && !fallsShort) shortlist.offer(code);
      }
    });
    yield* shortlist.gather(offering);
    const leaders = (this.leaders = Array.from(yield* shortlist.best()).sort(compare));
    const last = leaders[capacity - 1];
    this.boundary = leaders.length < capacity ? boundary : { text: this.textOf(last), count: counts[last] };
  }

  private textOf(code: number): string {
    return String(this.values.dictionary[code]);
  }
}
