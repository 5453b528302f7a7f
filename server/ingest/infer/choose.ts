import type { Choice } from '../../../protocol/errors.ts';
import { RANKS, type Role } from '../names.ts';
import type { Origin } from '../resolved.ts';

/** The share of rows that stands for all of them, since a few bad values cost only their rows. */
export const NEARLY_ALL = 0.9;
/** Each candidate is read in every row, and compared with each of the others. */
export const MOST_CANDIDATES = 24;

/** A column, or a few together, that could be the events' time or their position. */
export abstract class Candidate<Value> {
  abstract readonly role: Role;
  /** How many rows give a value here. */
  abstract readonly filled: number;
  abstract readonly isConstant: boolean;
  /** The values can be read only with a setting that the user must confirm. */
  abstract readonly isUnconfirmed: boolean;
  /** In the current row. */
  value: Value | undefined;
  private readonly shared = new Map<Candidate<Value>, { rows: number; agreeing: number }>();

  /** Counts, for each two candidates that have a value in the current row, whether they say the same. */
  static compare<Value>(all: readonly Candidate<Value>[], isSame: (a: Value, b: Value) => boolean): void {
    for (let index = 1; index < all.length; index++) {
      const { value, shared } = all[index];
      for (let earlier = 0; value !== undefined && earlier < index; earlier++) {
        const other = all[earlier];
        if (other.value === undefined) continue;
        let counts = shared.get(other);
        if (!counts) shared.set(other, (counts = { rows: 0, agreeing: 0 }));
        counts.rows++;
        if (isSame(value, other.value)) counts.agreeing++;
      }
    }
  }

  get rank(): number {
    return RANKS[this.role];
  }

  agreesWith(other: Candidate<Value>): boolean {
    const counts = this.shared.get(other) ?? other.shared.get(this);
    return !!counts && counts.agreeing >= counts.rows * NEARLY_ALL;
  }

  /** Whether its name clearly makes it more the event's own than the other. */
  outranks(other: Candidate<Value>): boolean {
    return this.rank < other.rank && !UNCLEAR.has(`${this.role} ${other.role}`);
  }

  /** The settings that take this candidate and read it. */
  abstract choices(): Choice[];
}

/** The first role of each pair has the better rank, but the second may well be the event's own. */
const UNCLEAR = new Set([
  ...['plain unknown', 'start unknown', 'unknown unnamed', 'unknown created'],
  ...['unnamed secondary', 'end secondary'],
]);

/**
 * The one rule for the time and the position. A candidate is taken if each of the others agrees with it or is clearly
 * less the event's own: by its name, or because it is mostly empty or constant. Otherwise the user must be asked.
 */
export function choose<Each extends Candidate<unknown>>(all: readonly Each[], origin: Origin): Each | undefined {
  const most = Math.max(...all.map(({ filled }) => filled));
  const varies = all.some((each) => each.filled > 0 && !each.isConstant);
  const isDoubted = (each: Each): boolean =>
    each.isUnconfirmed || each.filled <= most / 2 || (varies && each.isConstant);
  const beats = (a: Each, b: Each): boolean => {
    if (isDoubted(a) === isDoubted(b)) return a.outranks(b);
    if (isDoubted(a)) return a.rank < RANKS.unknown && b.role === 'stamp' && a.filled > most / 2;
    // A stream's first events may be few, so what is empty or constant in them need not stay so.
    return a.rank <= b.rank || (origin === 'file' && !b.isUnconfirmed && a.rank <= RANKS.unknown);
  };
  const ranked = all.toSorted((a, b) => a.rank - b.rank || b.filled - a.filled);
  const isTaken = (a: Each): boolean =>
    ranked.every((b) => a === b || (a.agreesWith(b) ? a.filled > b.filled / 2 : beats(a, b)));
  return ranked.find(isTaken);
}
