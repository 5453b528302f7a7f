import { scratch } from '../../protocol/scratch.ts';
import type { Sieve } from './clauses.ts';

/** Rows that may be wanted, and the tests that decide it. The lists may share memory with an index. */
export interface Lead {
  readonly lists: readonly Int32Array[];
  readonly sieves: readonly Sieve[];
}

export function rowsIn(leads: readonly Lead[]): number {
  let count = 0;
  for (const { lists } of leads) for (const list of lists) count += list.length;
  return count;
}

/** A new array of the rows that pass their lead's tests. */
export function follow(leads: readonly Lead[]): Int32Array {
  const found = scratch(Int32Array, rowsIn(leads));
  let length = 0;
  for (const { lists, sieves } of leads) {
    let end = length;
    for (const list of lists) {
      found.set(list, end);
      end += list.length;
    }
    if (end > length)
      length += sieves.reduce((rows: Int32Array, sieve) => sieve(rows), found.subarray(length, end)).length;
  }
  // A selection remembers its last changes, and must not hold on to the megabytes that a scan can take.
  if (4 * length >= found.length) return found.subarray(0, length);
  const kept = scratch(Int32Array, length);
  kept.set(found.subarray(0, length));
  return kept;
}
