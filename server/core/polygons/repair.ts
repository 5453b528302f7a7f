import type { Position } from 'geojson';
import { union, type Geom } from 'polyclip-ts';
import { mixDouble } from '../../../protocol/hash.ts';
import { boundsOf } from './boxes.ts';
import { flawOf, overlappingGroups, positionKey, type Rings } from './flaws.ts';

/** A crossing is rounded to doubles, which can make another. */
const MOST_ROUNDS = 3;
/** How far positions are shaken, as a share of the greatest coordinate, if they are too nearly degenerate as given. */
const SHAKES = [1e-13, 1e-12, 1e-11];
/** A few roundings, as a share of a coordinate. */
const CLEARANCE = 4 * Number.EPSILON;

const differ = (a: Position, b: Position): boolean => a[0] !== b[0] || a[1] !== b[1];

export function withoutRepeats<Given extends Position>(positions: readonly Given[]): Given[] {
  return positions.filter((position, i) => i === 0 || differ(position, positions[i - 1]));
}

/** Without the positions that repeat the one before, or close the ring. */
export function openRing(ring: readonly Position[]): Position[] {
  const open = withoutRepeats(ring);
  if (open.length > 1 && !differ(open[0], open[open.length - 1])) open.pop();
  return open;
}

function clip(polygons: readonly Rings[]): Rings[] | undefined {
  const drawn = polygons.filter(([shell]) => shell.length > 2).map((rings) => rings.filter(({ length }) => length > 2));
  if (drawn.length === 0) return [];
  const own = new Map(drawn.flat(2).map((position) => [positionKey(position), position]));
  try {
    return union(drawn as Geom).map((rings) =>
      rings.map((ring) => openRing(ring).map((position) => own.get(positionKey(position)) ?? position)),
    );
  } catch {
    // The library gives up on some near-degenerate input.
    return undefined;
  }
}

/** A rounded crossing can cut a sliver off what was merged. This moves it clear of both edges, into the empty corner. */
function clearOfEdges(before: Position, [x, y]: Position, after: Position): Position {
  const [[ux, uy], [vx, vy]] = [before, after].map(([toX, toY]) => {
    const length = Math.hypot(toX - x, toY - y);
    return [(toX - x) / length, (toY - y) / length];
  });
  const sine = ux * vy - uy * vx;
  if (sine <= 0) return [x, y];
  const step = (CLEARANCE * Math.max(Math.abs(x), Math.abs(y))) / sine;
  return [x + step * (ux + vx), y + step * (uy + vy)];
}

function areValid(parts: readonly Rings[]): boolean {
  return !parts.some(flawOf) && overlappingGroups(parts).length === parts.length;
}

/**
 * All that the shells wind round and their holes do not, as valid polygons that share no more than points. Where edges
 * cross there are new positions; the others are the very ones given. Undefined if that fails.
 */
function exactUnion(polygons: readonly Rings[]): Rings[] | undefined {
  const own = new Set(polygons.flat(2));
  const widen = (ring: Position[]): Position[] =>
    ring.map((at, i) =>
      own.has(at) ? at : clearOfEdges(ring[(i || ring.length) - 1], at, ring[(i + 1) % ring.length]),
    );
  let parts: Rings[] | undefined = [...polygons];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    parts = clip(parts);
    if (!parts) break;
    const valid = [parts.map((rings) => rings.map(widen)), parts].find(areValid);
    if (valid) return valid;
  }
  return undefined;
}

/** Into general position. Equal positions move alike, and each stays within the bounds of all, which may be the globe's. */
function shaken(polygons: readonly Rings[], share: number): Rings[] {
  const bounds = boundsOf(polygons.flat(2));
  const reach = share * Math.max(...bounds.map(Math.abs));
  const shake = ([x, y, ...rest]: Position): Position => {
    const moved = [x, y].map((value, axis) => {
      const offset = (reach * (mixDouble(mixDouble(axis + 1, x), y) | 0)) / 2 ** 31;
      return value + offset < bounds[axis] || value + offset > bounds[axis + 2] ? value - offset : value + offset;
    });
    return [...moved, ...rest];
  };
  return polygons.map((rings) => rings.map((ring) => ring.map(shake)));
}

function validUnion(polygons: readonly Rings[]): Rings[] | undefined {
  return SHAKES.reduce((parts, share) => parts ?? exactUnion(shaken(polygons, share)), exactUnion(polygons));
}

/** Merges the valid polygons that overlap, and leaves the others as they are. */
export function merged(polygons: readonly Rings[]): { parts: Rings[]; didOverlap: boolean } | undefined {
  let parts = [...polygons];
  // A rounded crossing tilts its edges, perhaps into a polygon that only touched them.
  for (let round = 0; round <= MOST_ROUNDS; round++) {
    const groups = overlappingGroups(parts);
    if (groups.length === parts.length) return { parts, didOverlap: round > 0 };
    const unions = groups.map((group) => (group.length === 1 ? group : validUnion(group)));
    if (!unions.every((union) => union !== undefined)) break;
    parts = unions.flat();
  }
  return undefined;
}

/**
 * Valid polygons that share no more than points, and the first `flaw` of those given, if any. Valid ones keep their
 * positions. Of others, a ring encloses what it winds round, holes are taken from their own shell, and the parts are
 * united. There are no `parts` if that fails.
 */
export function repair(polygons: readonly Rings[]): { parts: Rings[] | undefined; flaw: string | undefined } {
  const flaws = polygons.map(flawOf);
  const parts = polygons.map((rings, i) => (flaws[i] === undefined ? [rings] : validUnion([rings])));
  const whole = parts.every((part) => part !== undefined) ? merged(parts.flat()) : undefined;
  const flaw =
    flaws.find(Boolean) ?? (whole?.didOverlap === false ? undefined : 'its polygons overlap or share an edge');
  return { parts: whole?.parts, flaw };
}
