import type { Work } from '../geometry/work.ts';
import type { Selection } from '../store/selection.ts';

const SLICE = 16_384;

type Visit = (rows: Int32Array) => void;

/** Hands over the rows a slice at a time, and yields between slices. */
export function* rowsInSlices(rows: Int32Array, visit: Visit, slice = SLICE): Work {
  for (let start = 0; start < rows.length; start += slice) {
    if (start > 0) yield;
    visit(rows.subarray(start, start + slice));
  }
}

/** The same for all of a selection's rows, filtered a slice at a time too. */
export function* matchingInSlices(selection: Selection, visit: Visit, slice?: number): Work {
  yield* rowsInSlices(yield* selection.unfiltered().listing(), (rows) => visit(selection.filter.keep(rows)), slice);
}

/** As `selection.rows()`, with pauses. */
export function* matchingRows(selection: Selection): Work<Int32Array> {
  const rows = yield* selection.unfiltered().listing();
  let kept = 0;
  yield* rowsInSlices(rows, (slice) => {
    const matching = selection.filter.keep(slice);
    rows.set(matching, kept);
    kept += matching.length;
  });
  // A few must not keep the whole window's memory.
  return 2 * kept < rows.length ? rows.slice(0, kept) : rows.subarray(0, kept);
}
