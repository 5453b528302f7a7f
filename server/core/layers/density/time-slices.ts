import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import { matchingInSlices } from '../row-slices.ts';

/** Hands over a selection's rows a stretch of time at a go, so that a long window is never copied whole. */
export function* inTimeSlices(selection: Selection, visit: (rows: Int32Array) => void, slice: number): Work {
  const visitAll = (part: Selection): Work => matchingInSlices(part, visit, slice);
  if (selection.latest !== undefined) return yield* visitAll(selection);
  for (let { from } = selection; from < selection.to;) {
    if (from > selection.from) yield;
    // Looked up each time, since a late event shifts the positions.
    const timeline = selection.store.timeline();
    const start = timeline.positionOf(from);
    const end = Math.max(start + slice, timeline.positionAfter(from));
    const to = end < timeline.length ? Math.min(timeline.keys[end], selection.to) : selection.to;
    const stretch = timeline.rows.subarray(start, timeline.positionOf(to));
    const allMatch = selection.size === timeline.length && selection.removed === 0 && selection.filter.key === '';
    if (allMatch && stretch.length <= slice) visit(stretch);
    else yield* visitAll(selection.with({ window: { from, to } }));
    from = to;
  }
}
