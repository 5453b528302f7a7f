import { wrapLongitude, type Pair } from '../projection.ts';
import { NOISE, type Chart } from './chart.ts';
import type { Key } from './ordered.ts';

/** How far an exported line may stray from its course, in metres. */
const TOLERANCE = 10;
/** A piece's corridor is this many times as wide as it strays, so that two pieces never stray into each other. */
const SAFETY = 4;
/** The steps that must be clear round an edge for its positions to be rounded. */
export const ROUNDING_ROOM = 4;
/** Only a piece that is a few steps long has a corridor this steep. */
export const DELICATE_SLOPE = 0.6;
/** Bounds the work on a sliver that is too thin along its whole length for any sensible number of positions. */
const MOST_POSITIONS = 2 ** 16;

/** The room round a segment in which no other may lie. */
interface Corridor {
  /** To each side, in steps. */
  width: number;
  /** The tangent of the angle to be clear at each end, where other segments may join it. */
  slope: number;
}

/** A segment that is straight on the plane, as pieces that are straight in degrees. Its corridor holds all of theirs. */
export interface Course extends Corridor {
  /** The positions between its ends. */
  between: Pair[];
  /** Whether its positions must keep all their digits. */
  isCrowded: boolean;
  /** For an edge: its share of its region's area. */
  groundArea: number;
}

/** Whether `other`, which does not cross the segment, enters its corridor widened by `room` on every side. */
export function intrudes(other: Key, { a, b, c, d }: Key, { width, slope }: Corridor, room: number): boolean {
  const length = Math.sqrt((c - a) ** 2 + (d - b) ** 2);
  const [cos, sin] = [(c - a) / length, (d - b) / length];
  const along1 = (other.a - a) * cos + (other.b - b) * sin;
  const along2 = (other.c - a) * cos + (other.d - b) * sin;
  const across1 = (other.b - b) * cos - (other.a - a) * sin;
  const across2 = (other.d - b) * cos - (other.c - a) * sin;

  const joinsStart = (other.a === a && other.b === b) || (other.c === a && other.d === b);
  if (joinsStart || (other.a === c && other.b === d) || (other.c === c && other.d === d)) {
    // The shared end adds nothing across, and 0 or the length along.
    const inward = joinsStart ? along1 + along2 : 2 * length - along1 - along2;
    return inward > -room && Math.abs(across1 + across2) < room + slope * Math.max(inward, 0);
  }
  // They meet unless one of three axes parts them: the corridor's two, and the other's normal.
  const [halfLength, halfWidth] = [length / 2 + room, width + room];
  const [run, rise] = [along2 - along1, across2 - across1];
  return (
    Math.abs(along1 + along2 - length) <= 2 * halfLength + Math.abs(run) &&
    Math.abs(across1 + across2) <= 2 * halfWidth + Math.abs(rise) &&
    Math.abs((along1 - length / 2) * rise - across1 * run) <= halfLength * Math.abs(rise) + halfWidth * Math.abs(run)
  );
}

/** A pole has every longitude: a piece that ends there runs along the meridian of its other end. */
export function longitudeOf(end: Pair, otherEnd: Pair): number {
  return Math.abs(end[1]) === 90 ? otherEnd[0] : end[0];
}

/** How far, in steps, the line that is straight in degrees gets from the piece. Infinity if it spans too many. */
function strayOf(chart: Chart, { a, b, c, d }: Key, start: Pair, end: Pair): number {
  const lon = chart.isMercator ? start[0] : longitudeOf(start, end);
  const turn = chart.isMercator ? end[0] - lon : wrapLongitude(longitudeOf(end, start) - lon);
  if (Math.abs(turn) > 90) return Infinity;
  if (chart.isMercator && (a === c || b === d)) return 0;
  // Two samples, since a line across the equator bends both ways. Its worst is under 1.4 times theirs.
  let most = 0;
  for (let third = 1; third < 3; third++) {
    const [x, y] = chart.projection.project(
      lon + (turn * third) / 3,
      start[1] + ((end[1] - start[1]) * third) / 3,
      false,
    );
    most = Math.max(most, Math.abs((y - b) * (c - a) - (x - a) * (d - b)));
  }
  return (1.4 * most) / Math.sqrt((c - a) ** 2 + (d - b) ** 2);
}

/**
 * Bisects a segment until each piece is within the tolerance and has no rival in its corridor. That depends on the
 * rivals' own straight lines, never on how they were bisected, so a change to one edge reaches only its neighbours.
 */
export function plot(chart: Chart, segment: Key, isCrowded = false, rivals: readonly Key[] = []): Course {
  const course: Course = { width: 0, slope: 0, between: [], isCrowded, groundArea: 0 };
  const { projection } = chart;
  const locate = (x: number, y: number): Pair => {
    const position = projection.unproject(x, y);
    if (!chart.isMercator && Math.abs(position[1]) > 90 - 1e-12) position[1] = Math.round(position[1]);
    return position;
  };
  const bisect = (piece: Key, start: Pair, end: Pair, nearby: readonly Key[]): void => {
    const { a, b, c, d } = piece;
    const [x, y] = [(a + c) / 2, (b + d) / 2];
    const length = Math.sqrt((c - a) ** 2 + (d - b) ** 2);
    const stray = length < NOISE ? 0 : strayOf(chart, piece, start, end);
    const corridor = { width: SAFETY * stray, slope: (4 * SAFETY * stray) / length };
    const tolerance = TOLERANCE * chart.stepsPerUnit * Math.min(1, projection.scaleAt(x, y));
    const isCoarse = stray > Math.min(tolerance - 1, length / 32);
    if (!isCoarse && nearby.length > 0) nearby = nearby.filter((rival) => intrudes(rival, piece, corridor, 0));
    if (stray > NOISE && (isCoarse || (nearby.length > 0 && course.between.length < MOST_POSITIONS))) {
      const middle = locate(x, y);
      bisect({ a, b, c: x, d: y }, start, middle, nearby);
      course.between.push(chart.position(x, y, isCrowded));
      bisect({ a: x, b: y, c, d }, middle, end, nearby);
    } else {
      course.width = Math.max(course.width, corridor.width);
      course.slope = Math.max(course.slope, corridor.slope + ROUNDING_ROOM / length);
    }
  };
  const { a, b, c, d } = segment;
  if (!chart.isPlanar) bisect({ a, b, c, d }, locate(a, b), locate(c, d), rivals);
  return course;
}

/** Whether rounding could harm it even with nothing near: its pieces are tiny, as beside a pole, or it is at the seam. */
export function isDelicate(chart: Chart, { a, c }: Key, { slope }: Corridor): boolean {
  return slope >= DELICATE_SLOPE || Math.max(a, c) > chart.seam - 1;
}
