import type { Pace } from '../../geometry/pace.ts';
import type { Work } from '../../geometry/work.ts';
import type { Outline } from './outlines.ts';

/**
 * Spreads hulls, given from west to east, over levels on which none overlap. Each takes the lowest level that has no
 * earlier hull whose box overlaps its own. Two that are their own regions may share one all the same.
 */
export function* levelsOf(outlines: readonly Outline[], pace: Pace): Work<Int32Array> {
  const levels = new Int32Array(outlines.length);
  /** By level, the last hull that could not take it. */
  const refusals = new Int32Array(outlines.length).fill(-1);
  /** The earlier hulls that may reach this far east. */
  const open: number[] = [];
  const place = (index: number): void => {
    const { west, south, north, isUnchanged } = outlines[index];
    let stillOpen = 0;
    for (const earlier of open) {
      const other = outlines[earlier];
      if (other.east < west) continue;
      open[stillOpen++] = earlier;
      // Boxes that only touch count too: a corner of one hull may lie inside an edge of the other.
      if (other.south > north || other.north < south || (isUnchanged && other.isUnchanged)) continue;
      refusals[levels[earlier]] = index;
    }
    open.length = stillOpen;
    open.push(index);
    while (refusals[levels[index]] === index) levels[index]++;
  };
  for (let index = 0; index < outlines.length; index++) {
    place(index);
    if (pace.isDueAfter(10 + 3 * open.length)) yield;
  }
  return levels;
}
