import { wrapLongitude, type Pair } from '../projection.ts';
import { NOISE, type Chart } from './chart.ts';
import { side, type Edge } from './graph.ts';

/** How far an exported line may stray from its course, in metres. */
const TOLERANCE = 10;
/** A piece's corridor is this many times as wide as it strays, so that two pieces never stray into each other. */
const SAFETY = 4;
/** The steps that must be clear round an edge for its positions to be rounded. */
export const ROUNDING_ROOM = 4;
/** Only a piece that is a few steps long has a corridor this steep. */
export const DELICATE_SLOPE = 0.6;
/** In steps. Near the tip of a sliver doubles cannot tell its sides apart, so bisecting ends and they are pushed apart. */
const LEAST_STRAY = 10 * NOISE;
const PUSH = 2 * LEAST_STRAY;
const PUSHING_ROOM = 10 * PUSH;
/** Bounds the work on a sliver that is too thin along its whole length for any sensible number of positions. */
const MOST_POSITIONS = 2 ** 16;

const NOTHING: never[] = [];

/**
 * Whether the edge `other`, which does not cross the segment from (a, b) to (c, d), enters its corridor widened by
 * `room`. The corridor is `width` to each side; at an end that they share, `slope` is the tangent of its angle.
 */
export function intrudes(
  ends: Float64Array,
  other: Edge,
  a: number,
  b: number,
  c: number,
  d: number,
  width: number,
  slope: number,
  room: number,
): boolean {
  const x1 = ends[4 * other];
  const y1 = ends[4 * other + 1];
  const x2 = ends[4 * other + 2];
  const y2 = ends[4 * other + 3];
  const length = Math.sqrt((c - a) ** 2 + (d - b) ** 2);
  const cos = (c - a) / length;
  const sin = (d - b) / length;
  const along1 = (x1 - a) * cos + (y1 - b) * sin;
  const along2 = (x2 - a) * cos + (y2 - b) * sin;
  const across1 = (y1 - b) * cos - (x1 - a) * sin;
  const across2 = (y2 - b) * cos - (x2 - a) * sin;

  const joinsStart = (x1 === a && y1 === b) || (x2 === a && y2 === b);
  if (joinsStart || (x1 === c && y1 === d) || (x2 === c && y2 === d)) {
    // The shared end adds nothing across, and 0 or the length along.
    const inward = joinsStart ? along1 + along2 : 2 * length - along1 - along2;
    return inward > -room && Math.abs(across1 + across2) < room + slope * Math.max(inward, 0);
  }
  // They meet unless one of three axes parts them: the corridor's two, and the other's normal.
  const halfLength = length / 2 + room;
  const halfWidth = width + room;
  const run = Math.abs(along2 - along1);
  const rise = Math.abs(across2 - across1);
  return (
    Math.abs(along1 + along2 - length) <= 2 * halfLength + run &&
    Math.abs(across1 + across2) <= 2 * halfWidth + rise &&
    Math.abs((along1 - length / 2) * across2 - (along2 - length / 2) * across1) <= halfLength * rise + halfWidth * run
  );
}

/** 1 if an edge that runs beside another is on its right, and −1 if it is on its left. */
function sideOf(ends: Float64Array, q: number, p: number): number {
  const sides = (p: number, q: number): number =>
    Math.sign(Math.sign(side(ends, p, p + 2, q)) + Math.sign(side(ends, p, p + 2, q + 2)));
  // If it straddles the edge's line, the edge does not straddle its own.
  const heading =
    (ends[p + 2] - ends[p]) * (ends[q + 2] - ends[q]) + (ends[p + 3] - ends[p + 1]) * (ends[q + 3] - ends[q + 1]);
  return -sides(p, q) || sides(q, p) * Math.sign(heading);
}

/** A pole has every longitude: a piece that ends there runs along the meridian of its other end. */
export function longitudeOf(end: Pair, otherEnd: Pair): number {
  return Math.abs(end[1]) === 90 ? otherEnd[0] : end[0];
}

/** At most how far, in steps, the line that is straight in degrees gets from the piece. Infinity if it spans too many. */
function strayOf(chart: Chart, a: number, b: number, c: number, d: number, length: number): number {
  const { radius, projection } = chart;
  if (chart.isMercator) {
    if (Math.abs(c - a) > chart.seam / 2) return Infinity;
    // Latitude bends against y by its sine, which is less than both 1 and y / radius.
    const sine = Math.min(1, Math.max(Math.abs(b), Math.abs(d)) / radius);
    return (sine * (d - b) ** 2 * Math.abs(c - a)) / (8 * radius * length);
  }
  const [start, end] = [projection.unproject(a, b), projection.unproject(c, d)];
  for (const position of [start, end]) if (Math.abs(position[1]) > 90 - 1e-12) position[1] = Math.round(position[1]);
  const lon = longitudeOf(start, end);
  const turn = wrapLongitude(longitudeOf(end, start) - lon);
  if (Math.abs(turn) > 90) return Infinity;
  // Two samples, since a line across the equator bends both ways. Its worst is under 1.4 times theirs.
  let most = 0;
  for (let third = 1; third < 3; third++) {
    const [x, y] = projection.project(lon + (turn * third) / 3, start[1] + ((end[1] - start[1]) * third) / 3);
    most = Math.max(most, Math.abs((y - b) * (c - a) - (x - a) * (d - b)));
  }
  return (1.4 * most) / length;
}

/** Turns segments that are straight on the plane into pieces that are straight in degrees. */
export class Plotter {
  /** The corridor of the last segment, which holds those of all its pieces. */
  width = 0;
  slope = 0;
  private readonly chart: Chart;
  /** For each piece: how many more rivals press on it from the right than from the left, then x and y of its end. */
  private readonly pieces: number[] = [];
  private filled = 0;

  constructor(chart: Chart) {
    this.chart = chart;
  }

  /**
   * The positions between the ends of the segment at an offset, such that each piece is within the tolerance and has no rival in its corridor.
   * That depends on the rivals' straight lines, never on how they were bisected, so a change reaches only its neighbours.
   */
  plot(ends: Float64Array, at: number, exact = false, rivals: readonly Edge[] = NOTHING): readonly Pair[] {
    const { chart, pieces } = this;
    const a = ends[at];
    const b = ends[at + 1];
    const c = ends[at + 2];
    const d = ends[at + 3];
    this.width = this.slope = this.filled = 0;
    if (!chart.isPlanar) this.bisect(ends, at, a, b, c, d, rivals);
    if (this.filled <= 3) return NOTHING;
    const between: Pair[] = [];
    const unit = PUSH / Math.sqrt((c - a) ** 2 + (d - b) ** 2);
    for (let i = 3; i < this.filled; i += 3) {
      const push = unit * (pieces[i - 3] + pieces[i]);
      between.push(chart.position(pieces[i - 2] - push * (d - b), pieces[i - 1] + push * (c - a), exact));
    }
    return between;
  }

  private bisect(
    ends: Float64Array,
    at: number,
    a: number,
    b: number,
    c: number,
    d: number,
    rivals: readonly Edge[],
  ): void {
    const { chart, pieces } = this;
    const x = (a + c) / 2;
    const y = (b + d) / 2;
    const length = Math.sqrt((c - a) ** 2 + (d - b) ** 2);
    const stray = length < NOISE ? 0 : strayOf(chart, a, b, c, d, length);
    const width = SAFETY * stray;
    const slope = (4 * width) / length;
    const tolerance = TOLERANCE * chart.stepsPerUnit * Math.min(1, chart.projection.scaleAt(x, y));
    const isCoarse = stray > Math.max(NOISE, Math.min(tolerance - 1, length / 32));
    let nearby = rivals;
    if (!isCoarse && rivals.length > 0)
      nearby = intruders(ends, rivals, a, b, c, d, width, slope + PUSHING_ROOM / length);
    if (isCoarse || (nearby.length > 0 && stray > LEAST_STRAY && this.filled < 3 * MOST_POSITIONS)) {
      this.bisect(ends, at, a, b, x, y, nearby);
      this.bisect(ends, at, x, y, c, d, nearby);
      return;
    }
    this.width = Math.max(this.width, width);
    this.slope = Math.max(this.slope, slope + ROUNDING_ROOM / length);
    let pressure = 0;
    for (const rival of nearby) pressure += sideOf(ends, 4 * rival, at);
    pieces[this.filled++] = pressure;
    pieces[this.filled++] = c;
    pieces[this.filled++] = d;
  }
}

/** Apart from `bisect`, where a closure would box its numbers on every call. */
function intruders(
  ends: Float64Array,
  rivals: readonly Edge[],
  ...corridor: [number, number, number, number, number, number]
): Edge[] {
  return rivals.filter((rival) => intrudes(ends, rival, ...corridor, PUSHING_ROOM));
}
