import type { Plane } from '../../../protocol/projection.ts';
import { referenceDelaunay, referenceTriangles, type ReferenceEvent, type Triangle } from '../../reference/index.ts';
import type { ReferenceQuery } from '../../reference/matches.ts';
import { boundaryEdges } from '../../reference/shapes.ts';
import type { Random } from '../../support/generators.ts';
import { polygonsOf } from '../../support/geos.ts';
import { assertFaithful, regionsOf } from './faithful.ts';
import { PLANAR, Screen } from './screen.ts';

type ShapeLayer = Parameters<typeof referenceTriangles>[2];

/** What a run has met, so that a test can tell that it did real work. */
export class Tally {
  regions = 0;
  holes = 0;
  cut = 0;
  polar = 0;
}

/** Shows the triangles, checks all that can be checked, and counts what they made. */
export function showTriangles(screen: Screen<'aoi'>, kept: readonly Triangle[], plane: Plane, tally = new Tally()) {
  const result = screen.show({ edges: boundaryEdges(kept) });
  assertFaithful(result, kept, plane);
  for (const polygons of regionsOf(result).map(polygonsOf)) {
    tally.regions++;
    tally.holes += polygons.flat().length - polygons.length;
    tally.cut += +(polygons.length > 1);
    tally.polar += +polygons.some(([shell]) => shell.some(([, lat]) => Math.abs(lat) === 90));
  }
  return result;
}

/** Any set of triangles may be kept, so toggling them at random reaches touches and slivers that layers seldom do. */
export function toggleTriangles(random: Random, events: ReferenceEvent[], plane: Plane, steps: number, tally: Tally) {
  const triangles = referenceDelaunay(events);
  const screen = new Screen('aoi', plane);
  const share = random.pick([0.4, 0.7, 0.9, 0.97]);
  let isKept = triangles.map(() => false);
  for (let step = 0; step < steps; step++) {
    const churn = step === 0 ? 1 : random.pick([0.03, 0.1, 0.3, 1]);
    isKept = isKept.map((was) => (random.chance(churn) ? random.chance(share) : was));
    const kept = triangles.filter((_, i) => isKept[i]);
    showTriangles(screen, kept, plane, tally);
  }
}

/** Shows an `aoi` or `alpha` layer for each query in turn, on the plane and in degrees. */
export function dragOver(events: ReferenceEvent[], plane: Plane, queries: ReferenceQuery[], layer: ShapeLayer) {
  const tally = new Tally();
  const [flat, round] = [new Screen('aoi', PLANAR), new Screen('aoi', plane)];
  for (const query of queries) {
    const kept = referenceTriangles(events, query, layer);
    showTriangles(flat, kept, PLANAR);
    showTriangles(round, kept, plane, tally);
  }
  return tally;
}
