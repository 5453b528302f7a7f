import type { MultiPolygon, Polygon } from 'geojson';
import type { Pair } from '../projection.ts';
import { Boundary } from './boundary.ts';
import { longitudeOf } from './course.ts';
import { compare } from './ordered.ts';
import type { Ring } from './walk.ts';

/**
 * In square degrees. A region that holds both poles and all of 180° is the world less its rings, and what it leaves out
 * is always far more than this, since the plane does not reach round the globe.
 */
const INSIDE_OUT = -100;

/** Twice the area under a piece, signed so that a counter-clockwise ring adds up to a positive number. */
function shoelace(p: Pair, q: Pair): number {
  return (p[0] - q[0]) * (p[1] + q[1]);
}

/** Whether a line crosses or touches the frame of the world, which is 180° and the poles, or a ring encloses it. */
export function meetsFrame(line: readonly Pair[], isShell = false): boolean {
  let area = 0;
  for (let i = 0; i < line.length; i++) {
    const p = line[Math.max(i - 1, 0)];
    const q = line[i];
    if (Math.abs(q[0]) === 180 || Math.abs(q[1]) === 90 || Math.abs(q[0] - p[0]) > 180) return true;
    area += shoelace(p, q);
  }
  return isShell && area < INSIDE_OUT;
}

/** The parts of a line between its visits to a pole and its crossings of 180°. No piece may span over 90°. */
export function cutLine(line: Pair[]): Pair[][] {
  if (!meetsFrame(line)) return [line];
  const parts: Pair[][] = [];
  const draw = (from: Pair, to: Pair): void => {
    const part = parts.at(-1);
    const last = part?.at(-1);
    if (last?.[0] === from[0] && last[1] === from[1]) part?.push(to);
    else parts.push([from, to]);
  };
  for (let i = 1; i < line.length; i++) {
    const [p, q] = [line[i - 1], line[i]];
    let [from, to] = [longitudeOf(p, q), longitudeOf(q, p)];
    // An end on 180° belongs to the side that its piece is on.
    if (Math.abs(from) === 180) from = to < 0 ? -180 : 180;
    if (Math.abs(to) === 180) to = from < 0 ? -180 : 180;
    if (Math.abs(to - from) > 180) {
      const rim = from < 0 ? -180 : 180;
      const lat = p[1] + ((q[1] - p[1]) * (rim - from)) / (rim - from + (to + rim));
      draw([from, p[1]], [rim, lat]);
      draw([-rim, lat], [to, q[1]]);
    } else draw([from, p[1]], [to, q[1]]);
  }
  return parts;
}

/** Which side of the frame a position is on, counter-clockwise from the south; -1 if it is on none. */
function sideOf([lon, lat]: Pair): number {
  return [lat === -90, lon === 180, lat === 90, lon === -180].indexOf(true);
}

function roundFrame(p: Pair, q: Pair): number {
  const side = sideOf(p);
  return side - sideOf(q) || (side < 2 ? 1 : -1) * (p[side & 1] - q[side & 1]);
}

/** A region, cut where it meets the frame. Cutting can part it at a hole's touch too, so the pieces are assembled anew. */
export function cutPolygon(rings: Pair[][]): Polygon | MultiPolygon {
  const boundary = new Boundary(256);
  /** Where the boundary reaches the frame (+1) or leaves it (-1); the corners too. */
  const stops = [-180, 180].flatMap((lon) => [-90, 90].map((lat): [Pair, number] => [[lon, lat], 0]));
  let area = 0;
  for (const part of rings.flatMap(cutLine)) {
    for (let i = 1; i < part.length; i++) {
      const [p, q] = [part[i - 1], part[i]];
      const isAlongFrame = (p[0] === q[0] && Math.abs(p[0]) === 180) || (p[1] === q[1] && Math.abs(p[1]) === 90);
      if (isAlongFrame || (p[0] === q[0] && p[1] === q[1])) continue;
      boundary.add(p[0], p[1], q[0], q[1]);
      area += shoelace(p, q);
      if (sideOf(p) >= 0) stops.push([p, -1]);
      if (sideOf(q) >= 0) stops.push([q, 1]);
    }
  }

  // The frame bounds the region from each place where the boundary reaches it to the next where it leaves.
  stops.sort(([p], [q]) => roundFrame(p, q));
  let level = 0;
  const stretches = stops.flatMap(([from, step], i) => {
    const [to] = stops[(i + 1) % stops.length];
    level += step;
    return roundFrame(from, to) === 0 ? [] : [{ from, to, level }];
  });
  const outside = stretches.reduce((least, stretch) => Math.min(least, stretch.level), 0);
  const inside = stretches.filter((stretch) => stretch.level > outside);
  for (const { from, to } of inside.length === 0 && area < INSIDE_OUT ? stretches : inside)
    boundary.add(...from, ...to);

  const { ends } = boundary.graph;
  const lineOf = (ring: Ring): Pair[] => [...ring, ring[0]].map((edge) => [ends[4 * edge], ends[4 * edge + 1]]);
  const polygons = [...boundary.assemble()]
    .sort((p, q) => compare(ends, p.rings[0][0], ends, q.rings[0][0]))
    .map((shell) => [shell, ...(shell.holes ?? [])].flatMap((walk) => walk.rings.map(lineOf)));
  return polygons.length === 1
    ? { type: 'Polygon', coordinates: polygons[0] }
    : { type: 'MultiPolygon', coordinates: polygons };
}
