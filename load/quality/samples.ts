import type { Pair } from '../../protocol/projection.ts';
import { ringsContain } from '../../server/core/geometry/polygon.ts';
import { seededRandom } from '../bench/clustered.ts';
import { SIZE, type Outline } from './outlines.ts';
import { area } from './scores.ts';

const MARGIN = SIZE / 10;
/** Darts that keep this share of the mean spacing apart still fill a shape. */
const LEAST_SPACING = 0.7;

export interface Sample {
  truth: Outline;
  inside: Pair[];
  /** As dense as those inside, all round the shape. Only `aoi` sees them. */
  outside: Pair[];
}

/** Throws darts at the shape and its margin until `count` are inside. One nearer than `spacing` to another is lost. */
function scatter(sample: Sample, count: number, spacing: number, seed: number): Sample {
  const random = seededRandom(seed);
  const rings = sample.truth.map((ring) => Float64Array.from(ring.flat()));
  const all = [...sample.inside];
  while (sample.inside.length < count) {
    const [x, y] = [random(), random()].map((share) => share * (SIZE + 2 * MARGIN) - MARGIN);
    if (spacing > 0 && all.some(([u, v]) => (x - u) ** 2 + (y - v) ** 2 < spacing * spacing)) continue;
    all.push([x, y]);
    (ringsContain(rings, x, y) ? sample.inside : sample.outside).push([x, y]);
  }
  return sample;
}

/** Uniformly at random, with none on the boundary. */
export function randomSample(truth: Outline, count: number, seed: number): Sample {
  return scatter({ truth, inside: [], outside: [] }, count, 0, seed);
}

function evenlyAlong(ring: Pair[], spacing: number): Pair[] {
  const lengths = ring.slice(1).map(([x, y], i) => Math.hypot(x - ring[i][0], y - ring[i][1]));
  const whole = lengths.reduce((sum, length) => sum + length);
  const count = Math.round(whole / spacing);
  let [edge, passed] = [0, 0];
  return Array.from({ length: count }, (_, i): Pair => {
    while (passed + lengths[edge] <= (i * whole) / count) passed += lengths[edge++];
    const [share, [ax, ay], [bx, by]] = [((i * whole) / count - passed) / lengths[edge], ring[edge], ring[edge + 1]];
    return [ax + share * (bx - ax), ay + share * (by - ay)];
  });
}

/**
 * As Duckham and others made theirs: the true shape is a polygon on evenly spaced points of the boundary, and the sample
 * is those points, with others inside that keep apart. There is one point to each square of side `spacing`.
 */
export function evenSample(outline: Outline, spacing: number, seed: number): Sample {
  const corners = outline.map((ring) => evenlyAlong(ring, spacing));
  const truth = corners.map((ring) => [...ring, ring[0]]);
  const count = corners.flat().length / 2 + area(truth) / spacing ** 2;
  return scatter({ truth, inside: corners.flat(), outside: [] }, count, LEAST_SPACING * spacing, seed);
}
