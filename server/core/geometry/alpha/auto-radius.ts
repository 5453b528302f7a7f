import { delaunay } from '../triangulation/delaunay.ts';
import type { Work } from '../work.ts';
import { keepingRadius } from './discs.ts';
import type { Sample } from './site-sample.ts';

/** The radius over the median circumradius. Less leaves chance holes among evenly random sites, and more takes in strays. */
const REACH = 3;
/** Each decade of the ladder, in tenths. */
const RUNGS = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100];
const GREATEST = 1e12;

/** The rung that is nearest in ratio, in whole steps. */
function onLadder(length: number): number {
  for (let decade = 1; decade < GREATEST; decade *= 10) {
    const tenths = (10 * length) / decade;
    const rung = RUNGS.find((each, i) => tenths * tenths < each * RUNGS[i + 1]);
    if (rung !== undefined) return Math.round((rung * decade) / 10);
  }
  return GREATEST;
}

/** The radius that suits the sites which a sample was taken from: one step, if it has no triangle. */
export function* radiusFor({ x, y, halvings }: Sample): Work<number> {
  const { triangles } = yield* delaunay(x, y);
  if (triangles.length === 0) return 1;
  yield;
  const radii = new Float64Array(triangles.length / 3).map((_, i) => {
    const [a, b, c] = [triangles[3 * i], triangles[3 * i + 1], triangles[3 * i + 2]];
    return keepingRadius(x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]);
  });
  // With a quarter of the sites, triangles are twice as wide.
  return onLadder((REACH * radii.sort()[radii.length >> 1]) / Math.sqrt(2 ** halvings));
}
