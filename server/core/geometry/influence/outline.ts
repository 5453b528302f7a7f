import { lowerBound } from '../arrays.ts';
import { angleOf, type Face } from './faces.ts';
import type { Edge, Window } from './pieces.ts';
import { compareIn, Point } from './points.ts';

/** x₁, y₁, x₂, y₂ of each directed side of some polygons, which are on its left. */
export type Outline = number[];

/** In steps: outlines are rounded to this, since a face can be smaller than a step. */
export const GRAIN = 2 ** -10;
/** A chord strays from its arc by at most these shares of the radius and of the face's thickness. */
const [OF_RADIUS, OF_THICKNESS] = [1 / 4000, 1 / 100];
const MOST_CHORDS = 256;

const rounded = (value: number): number => Math.round(value / GRAIN) * GRAIN + 0;

/** Undoes the cuts that windows made, so that an outline depends on its face alone. */
function repaired(edges: readonly Edge[]): Edge[] {
  const curve = (a: Edge, b: Edge): number =>
    a.disc && b.disc ? a.disc.index - b.disc.index || a.half - b.half : a.from.y - b.from.y;
  const whole: Edge[] = [];
  for (const edge of edges.toSorted((a, b) => curve(a, b) || a.from.x - b.from.x)) {
    const last = whole.at(-1);
    const isCut = last && curve(last, edge) === 0 && compareIn(0, last.to, edge.from) === 0;
    // On a circle, a cut is where it meets a line. Anywhere else, something may touch the edge.
    if (isCut && (!edge.disc || (edge.from.disc && !edge.from.other)))
      whole[whole.length - 1] = { ...last, to: edge.to };
    else whole.push(edge);
  }
  return whole;
}

function heightOf({ from, to, disc, half }: Edge, x: number): number {
  if (!disc) return from.y + ((to.y - from.y) * (x - from.x)) / (to.x - from.x);
  return disc.y + half * Math.sqrt(Math.max(0, (disc.radius - (x - disc.x)) * (disc.radius + (x - disc.x))));
}

/** Where the outline has corners: at the ends of the edges, and often enough along each arc. */
function stationsOf(edges: readonly Edge[], thickness: number, { left, right }: Window): Float64Array {
  const all: number[] = [];
  for (const edge of edges) {
    const { from, to, disc } = edge;
    all.push(from.x, to.x);
    if (!disc) continue;
    const angle = angleOf(edge);
    const stray = Math.min(OF_RADIUS, (OF_THICKNESS * thickness) / disc.radius);
    const chords = Math.min(MOST_CHORDS, Math.ceil(angle / Math.sqrt(8 * stray)));
    const start = Math.atan2(Math.abs(from.y - disc.y), from.x - disc.x);
    for (let i = 1; i < chords; i++) all.push(disc.x + disc.radius * Math.cos(start - (angle * i) / chords));
  }
  const sorted = Float64Array.from(all, (x) => Math.max(left, Math.min(right, x))).sort();
  return sorted.filter((x, i) => i === 0 || x - sorted[i - 1] > GRAIN);
}

/** Adds the vertical sides at x, given the ends of the intervals that the polygons have just left and right of it. */
function addWalls(outline: Outline, x: number, before: readonly number[], after: readonly number[]): void {
  const marks = [...before.map((y, i) => [y, i % 2 ? -1 : 1]), ...after.map((y, i) => [y, i % 2 ? 1 : -1])];
  marks.sort(([a], [b]) => a - b);
  for (let i = 0, level = 0; i < marks.length - 1; i++) {
    const [[low, step], [high]] = [marks[i], marks[i + 1]];
    level += step;
    if (level !== 0 && low < high) outline.push(x, level > 0 ? low : high, x, level > 0 ? high : low);
  }
}

/**
 * The polygons between the edges, within a frame. They are built from trapezoids between stations that all edges share,
 * so that chords cannot cross however thin the face is. It yields the work that it does.
 */
function* trace(edges: readonly Edge[], thickness: number, frame: Window): Generator<number, Outline, void> {
  const stations = stationsOf(edges, thickness, frame);
  const stationOf = (x: number): number => {
    const i = lowerBound(stations, x, 0, stations.length);
    return stations[i] === x ? i : Math.max(0, i - 1);
  };
  const waiting = edges.map((edge) => ({ edge, first: stationOf(edge.from.x), last: stationOf(edge.to.x) }));
  waiting.sort((a, b) => b.first - a.first);
  let active: typeof waiting = [];
  const heightsAt = (station: number): number[] => {
    const x = stations[station];
    const heights = active.map(({ edge, first, last }) => {
      const end = station === first ? edge.from : station === last ? edge.to : undefined;
      const y = end && end.x >= frame.left && end.x <= frame.right ? end.y : heightOf(edge, x);
      return rounded(Math.max(frame.bottom, Math.min(frame.top, y)));
    });
    return heights.sort((a, b) => a - b);
  };

  const outline: Outline = [];
  let before: number[] = [];
  /** The level sides that end at this station, by height and direction: where their right ends are in the outline. */
  let level = new Map<string, number>();
  for (let station = 0; station < stations.length; station++) {
    while (waiting.at(-1)?.first === station) active.push(...waiting.splice(-1));
    active = active.filter(({ last }) => last > station);
    const [x, nextX] = [rounded(stations[station]), rounded(stations[station + 1])];
    const [starts, ends] = withoutSlivers(heightsAt(station), heightsAt(station + 1));
    addWalls(outline, x, before, starts);
    const extended = level;
    level = new Map();
    starts.forEach((y, i) => {
      const key = y === ends[i] && thickness === 0 ? `${y},${i % 2}` : undefined;
      let at = key === undefined ? undefined : extended.get(key);
      if (at !== undefined) outline[at] = nextX;
      else at = i % 2 ? outline.push(nextX, ends[i], x, y) - 4 : outline.push(x, y, nextX, ends[i]) - 2;
      if (key !== undefined) level.set(key, at);
    });
    before = ends;
    yield 20 * (1 + active.length);
  }
  return outline;
}

/** Drops each two successive sides that rounding has made one: a trapezoid, or a gap, with no area. */
function withoutSlivers(starts: readonly number[], ends: readonly number[]): [number[], number[]] {
  const kept: number[] = [];
  for (let i = 0; i < starts.length; i++) {
    const last = kept.at(-1);
    if (last !== undefined && starts[last] === starts[i] && ends[last] === ends[i]) kept.pop();
    else kept.push(i);
  }
  return [kept.map((i) => starts[i]), kept.map((i) => ends[i])];
}

export function rectangle({ left, bottom, right, top }: Window): Outline {
  return [left, bottom, right, bottom, right, bottom, right, top, right, top, left, top, left, top, left, bottom];
}

const EVERYWHERE: Window = { left: -Infinity, bottom: -Infinity, right: Infinity, top: Infinity };

/** The face on the plane's own axes, cut to a frame. Empty if it lies beyond. It yields the work that it does. */
export function* outlineOf(face: Face, isTurned: boolean, frame: Window): Generator<number, Outline, void> {
  const edges = repaired(face.edges);
  const length = edges.reduce((sum, edge) => sum + angleOf(edge) * (edge.disc?.radius ?? 0), 0);
  const thickness = length > 0 ? Math.max(GRAIN, face.area / length) : 0;
  let outline = yield* trace(edges, thickness, EVERYWHERE);
  if (outline.length === 0) {
    const [left, bottom] = [rounded(face.first.from.x), rounded(face.first.from.y)];
    outline = rectangle({ left, bottom, right: left + GRAIN, top: bottom + GRAIN });
  }
  for (let i = 0; isTurned && i < outline.length; i += 2) {
    [outline[i], outline[i + 1]] = [(outline[i] - outline[i + 1]) / 2, (outline[i] + outline[i + 1]) / 2];
  }
  const isBeyond = (value: number, i: number): boolean =>
    i % 2 ? value < frame.bottom || value > frame.top : value < frame.left || value > frame.right;
  if (!outline.some(isBeyond)) return outline;
  const sides: Edge[] = [];
  for (let i = 0; i < outline.length; i += 4) {
    const [p, q] = [new Point(outline[i], outline[i + 1]), new Point(outline[i + 2], outline[i + 3])];
    if (p.x !== q.x) sides.push({ from: p.x < q.x ? p : q, to: p.x < q.x ? q : p, disc: undefined, half: 0 });
  }
  return yield* trace(sides, GRAIN, frame);
}
