// Stable snap rounding. A whole point's pixel is the square of the places that round to it.
//
// 1. Each pixel that holds a corner which is not a whole point shrinks to its centre, and takes along the spans that pass
//    through it. That is a continuous deformation of the plane, so spans may come to touch but not to cross.
// 2. Each span is pulled taut between those centres, with the other corners as pegs. The shortest paths that stand for
//    curves which do not cross do not cross either, and they bend only at pegs, which are whole points.
//
// A route stays within the strip of the pixel centres that its line passes, so no other corner can be in its way. A span
// between whole points that passes no shrunken pixel does not move.
import { cross } from '../alpha/discs.ts';
import type { Segment } from './segment.ts';

export interface Peg {
  readonly x: number;
  readonly y: number;
  /** How many corners were rounded to it. */
  readonly rounded: number;
}

/** Whether the straight line of a segment meets a point's pixel, which has its west and south sides and not the others. */
function passesPixel(line: Segment, { x, y }: Peg): boolean {
  const [dx, dy] = [line.x2 - line.x1, line.y2 - line.y1];
  // `sideOf` is exact unless it is far beyond this.
  const twice = 2 * line.sideOf(x, y);
  return Math.abs(twice) < Math.abs(dx) + Math.abs(dy) || twice === dx - dy;
}

/** Appends the bends of the shortest way between two pegs that leaves each of `pegs` on the side that the line does. */
function pullTaut<P extends Peg>(line: Segment, from: P, to: P, pegs: readonly P[], route: P[]): void {
  let [bend, most] = [-1, -1];
  pegs.forEach(({ x, y }, i) => {
    const excess = -Math.sign(line.sideOf(x, y)) * cross(to.x - from.x, to.y - from.y, x - from.x, y - from.y);
    if (excess >= 0 && excess > most) [bend, most] = [i, excess];
  });
  if (bend < 0) return;
  // The path has to go round the peg that is farthest on the wrong side, and nothing takes it farther.
  pullTaut(line, from, pegs[bend], pegs.slice(0, bend), route);
  route.push(pegs[bend]);
  pullTaut(line, pegs[bend], to, pegs.slice(bend + 1), route);
}

/** The points by which a span of a line goes from one end to the other. `others` are the corners in the box of the ends. */
export function routeOf<P extends Peg>(line: Segment, from: P, to: P, others: readonly P[]): P[] {
  const [east, north] = [Math.sign(line.x2 - line.x1), Math.sign(line.y2 - line.y1)];
  const passed = others.filter((peg) => peg !== from && peg !== to && passesPixel(line, peg));
  passed.sort((a, b) => east * (a.x - b.x) + north * (a.y - b.y));
  const route = [from];
  let pegs: P[] = [];
  for (const peg of [...passed, to]) {
    if (peg !== to && peg.rounded === 0 && line.sideOf(peg.x, peg.y) !== 0) pegs.push(peg);
    else {
      pullTaut(line, route[route.length - 1], peg, pegs, route);
      route.push(peg);
      pegs = [];
    }
  }
  return route;
}
