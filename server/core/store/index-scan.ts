import { scratch } from '../../../protocol/scratch.ts';
import type { ResidualFilter } from './clauses.ts';

/**
 * Candidate rows, and the residual filters that decide which of them match. The lists may share memory with an index.
 */
export interface IndexScan {
  readonly lists: readonly Int32Array[];
  readonly residuals: readonly ResidualFilter[];
}

export function rowsIn(scans: readonly IndexScan[]): number {
  let count = 0;
  for (const { lists } of scans) for (const list of lists) count += list.length;
  return count;
}

/** A new array of the rows that pass their scan's residual filters. */
export function runScans(scans: readonly IndexScan[]): Int32Array {
  const found = scratch(Int32Array, rowsIn(scans));
  let length = 0;
  for (const { lists, residuals } of scans) {
    let end = length;
    for (const list of lists) {
      found.set(list, end);
      end += list.length;
    }
    if (end > length)
      length += residuals.reduce((rows: Int32Array, residual) => residual(rows), found.subarray(length, end)).length;
  }
  // A selection remembers its last changes, and must not hold on to the megabytes that a scan can take.
  if (4 * length >= found.length) return found.subarray(0, length);
  const kept = scratch(Int32Array, length);
  kept.set(found.subarray(0, length));
  return kept;
}
