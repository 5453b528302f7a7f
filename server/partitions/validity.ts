import Flatbush from 'flatbush';
import { orient2d } from 'robust-predicates';
import type { Pair } from '../../protocol/projection.ts';
import { ringsContain } from '../geometry/polygon.ts';

/** Closed, with no position twice in a row. */
export type Ring = Pair[];
export type Bounds = [minX: number, minY: number, maxX: number, maxY: number];

/** `touching`: rings meet only at points, which may or may not be valid. */
export type Verdict = 'valid' | 'touching' | 'invalid';

/** Positive when the three run counter-clockwise. Exact. */
const turn = (a: Pair, b: Pair, c: Pair): number => -Math.sign(orient2d(a[0], a[1], b[0], b[1], c[0], c[1]));
const byPosition = (a: Pair, b: Pair): number => a[0] - b[0] || a[1] - b[1];

export function boundsOf(positions: readonly Pair[]): Bounds {
  const bounds: Bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of positions) {
    bounds[0] = Math.min(bounds[0], x);
    bounds[1] = Math.min(bounds[1], y);
    bounds[2] = Math.max(bounds[2], x);
    bounds[3] = Math.max(bounds[3], y);
  }
  return bounds;
}

/** There must be at least one. */
export function boxIndex(boxes: readonly Bounds[]): Flatbush {
  const index = new Flatbush(boxes.length);
  for (const box of boxes) index.add(...box);
  index.finish();
  return index;
}

/** Of a ring that does not meet itself. Exact, since it looks at one corner of the convex hull. */
export function isCounterClockwise(ring: Ring): boolean {
  let least = 1;
  for (let i = 2; i < ring.length; i++) if (byPosition(ring[i], ring[least]) < 0) least = i;
  return turn(ring[least - 1], ring[least], ring[least + 1] ?? ring[1]) > 0;
}

/** How two segments with overlapping boxes meet: `point` is an end of either. */
function contact(a: Pair, b: Pair, c: Pair, d: Pair): 'none' | 'point' | 'more' {
  const [sideC, sideD] = [turn(a, b, c), turn(a, b, d)];
  if (sideC === 0 && sideD === 0) {
    const [[low, high], [otherLow, otherHigh]] = [[a, b].sort(byPosition), [c, d].sort(byPosition)];
    return byPosition(high, otherLow) === 0 || byPosition(otherHigh, low) === 0 ? 'point' : 'more';
  }
  const sides = Math.max(sideC * sideD, turn(c, d, a) * turn(c, d, b));
  return sides > 0 ? 'none' : sides === 0 ? 'point' : 'more';
}

/** Takes a fault, and the polygon that has it. */
type Blame = (verdict: Verdict, polygon: number) => void;

function judgeEdges(polygons: Ring[][], blame: Blame): void {
  const edges = polygons.flatMap((rings, polygon) =>
    rings.flatMap((ring) => ring.slice(1).map((to, at) => ({ polygon, ring, at, from: ring[at], to }))),
  );
  const boxes = edges.map(({ from, to }) => boundsOf([from, to]));
  const index = boxIndex(boxes);
  for (const [i, edge] of edges.entries()) {
    for (const j of index.search(...boxes[i], (other) => other > i)) {
      const other = edges[j];
      const meeting = contact(edge.from, edge.to, other.from, other.to);
      const isOneRing = edge.ring === other.ring;
      const isNext = isOneRing && (other.at - edge.at === 1 || other.at - edge.at === edge.ring.length - 2);
      if (meeting === 'none' || (meeting === 'point' && isNext)) continue;
      for (const { polygon } of [edge, other]) blame(meeting === 'more' || isOneRing ? 'invalid' : 'touching', polygon);
    }
  }
}

/** Each hole must lie right inside its own shell, and no shell right inside a shell. */
function judgeNesting(polygons: Ring[][], blame: Blame): void {
  const rings = polygons.flatMap((own, polygon) => own.map((ring) => ({ ring, shell: own[0], polygon })));
  if (rings.length === 1) return;
  const outlines = rings.map(({ ring }) => [Float64Array.from(ring.flat())]);
  const index = boxIndex(rings.map(({ ring }) => boundsOf(ring)));
  const around = rings.map(({ ring: [[x, y]] }, i) =>
    index.search(x, y, x, y, (other) => other !== i && ringsContain(outlines[other], x, y)),
  );
  rings.forEach(({ ring, shell }, i) => {
    const parent = around[i].find((other) => around[other].length === around[i].length - 1);
    if (ring === shell ? around[i].length % 2 === 0 : parent !== undefined && rings[parent].ring === shell) return;
    for (const each of [i, ...around[i]]) blame('invalid', rings[each].polygon);
  });
}

/** Whether polygons make a valid MultiPolygon, however their rings are wound, and which of them may be at fault. Exact. */
export function judge(polygons: Ring[][]): { verdict: Verdict; suspects: Set<number> } {
  const judgement = { verdict: 'valid' as Verdict, suspects: new Set<number>() };
  if (polygons.length === 0) return judgement;
  judgeEdges(polygons, (verdict, polygon) => {
    if (judgement.verdict !== 'invalid') judgement.verdict = verdict;
    judgement.suspects.add(polygon);
  });
  // Where rings meet, one corner no longer tells which side of another a ring is on.
  const isConclusive = judgement.verdict === 'valid';
  judgeNesting(polygons, (verdict, polygon) => {
    if (isConclusive) judgement.verdict = verdict;
    judgement.suspects.add(polygon);
  });
  return judgement;
}
