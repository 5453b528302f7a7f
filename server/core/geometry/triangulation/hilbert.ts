import { IntList } from '../arrays.ts';
import type { Work } from '../work.ts';
import { inSlices, mappedZeros, scratch } from '../slices.ts';

/** A run of points this short stays in any order. */
const FEW = 12;
const MOST_BITS = 8;
const POINTS_PER_SLICE = 1 << 16;

/** By bits a side: each cell's place on the curve, row by row. */
const curves: (Uint16Array | undefined)[] = [Uint16Array.of(0)];

function curveOf(bits: number): Uint16Array {
  const known = curves[bits];
  if (known) return known;
  const quarter = curveOf(bits - 1);
  const half = 1 << (bits - 1);
  const curve = new Uint16Array(4 * quarter.length);
  quarter.forEach((place, cell) => {
    const [x, y] = [cell % half, cell >> (bits - 1)];
    curve[(x << bits) + y] = place;
    curve[((y + half) << bits) + x] = place + quarter.length;
    curve[((y + half) << bits) + x + half] = place + 2 * quarter.length;
    curve[((half - 1 - x) << bits) + 2 * half - 1 - y] = place + 3 * quarter.length;
  });
  return (curves[bits] = curve);
}

/** Sorts runs of points by their cell in a grid over the run's own bounds, so that clusters of any size get resolved. */
class CurveSort {
  /** x, y and index of each point. */
  readonly points: Int32Array;
  /** The start and end of each run that is still to be sorted. */
  readonly runs = new IntList();
  private readonly spare: Int32Array;
  private readonly places: Uint16Array;
  private readonly ends: Int32Array;
  private minX = 0;
  private minY = 0;
  private maxX = 0;
  private maxY = 0;

  constructor(count: number, spare: Int32Array) {
    this.points = scratch(Int32Array, 3 * count);
    this.spare = spare;
    this.places = scratch(Uint16Array, count);
    this.ends = scratch(Int32Array, 4 ** bitsFor(count));
  }

  *sort(start: number, end: number): Work {
    const { points, spare, ends } = this;
    const run = { length: end - start };
    this.minX = this.maxX = points[3 * start];
    this.minY = this.maxY = points[3 * start + 1];
    yield* inSlices(run, POINTS_PER_SLICE, (from, to) => this.measure(start + from, start + to));
    if (this.minX === this.maxX && this.minY === this.maxY) return;

    const bits = bitsFor(run.length);
    ends.fill(0, 0, 1 << (2 * bits));
    yield* inSlices(run, POINTS_PER_SLICE, (from, to) => this.count(start + from, start + to, bits));
    this.allot(start, bits);
    yield* inSlices(run, POINTS_PER_SLICE, (from, to) => this.scatter(start + from, start + to));
    points.set(spare.subarray(3 * start, 3 * end), 3 * start);
  }

  private measure(from: number, to: number): void {
    const { points } = this;
    for (let i = 3 * from; i < 3 * to; i += 3) {
      this.minX = Math.min(this.minX, points[i]);
      this.maxX = Math.max(this.maxX, points[i]);
      this.minY = Math.min(this.minY, points[i + 1]);
      this.maxY = Math.max(this.maxY, points[i + 1]);
    }
  }

  private count(from: number, to: number, bits: number): void {
    const { points, places, ends, minX, minY } = this;
    const curve = curveOf(bits);
    const scale = (1 << bits) / (Math.max(this.maxX - minX, this.maxY - minY) + 1);
    for (let i = from; i < to; i++) {
      const column = ((points[3 * i] - minX) * scale) | 0;
      const row = ((points[3 * i + 1] - minY) * scale) | 0;
      ends[(places[i] = curve[(row << bits) + column])]++;
    }
  }

  /** Turns the cells' counts into their starts. */
  private allot(start: number, bits: number): void {
    const { ends, runs } = this;
    for (let place = 0; place < 1 << (2 * bits); place++) {
      const count = ends[place];
      ends[place] = start;
      if (count > FEW) {
        runs.push(start);
        runs.push(start + count);
      }
      start += count;
    }
  }

  private scatter(from: number, to: number): void {
    const { points, spare, places, ends } = this;
    for (let i = from; i < to; i++) {
      const target = 3 * ends[places[i]]++;
      spare[target] = points[3 * i];
      spare[target + 1] = points[3 * i + 1];
      spare[target + 2] = points[3 * i + 2];
    }
  }
}

/** About one cell for each point. */
function bitsFor(count: number): number {
  return Math.min(MOST_BITS, (32 - Math.clz32(count)) >> 1);
}

/** The x, y and index of each point, or of each of `indexes`, roughly along a Hilbert curve. Points may repeat. */
export function* alongCurve(x: Int32Array, y: Int32Array, indexes?: Int32Array): Work<Int32Array> {
  const { length } = indexes ?? x;
  const sorter = new CurveSort(length, yield* mappedZeros(3 * length));
  const { points, runs } = sorter;
  yield* inSlices({ length }, POINTS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) {
      const index = indexes ? indexes[i] : i;
      points[3 * i] = x[index];
      points[3 * i + 1] = y[index];
      points[3 * i + 2] = index;
    }
  });
  if (length > FEW) yield* sorter.sort(0, length);
  for (let sinceYield = 0; runs.length > 0;) {
    const [end, start] = [runs.pop(), runs.pop()];
    yield* sorter.sort(start, end);
    sinceYield += end - start;
    if (sinceYield < POINTS_PER_SLICE / 4) continue;
    sinceYield = 0;
    yield;
  }
  return points;
}
