import { union } from 'polyclip-ts';
import type { Pair } from '../../protocol/projection.ts';
import { isCounterClockwise, judge, type Ring } from './validity.ts';

/** Rounding a crossing to doubles can make a new one, so a repair is checked, and tried again with fewer digits. */
const DIGITS = [17, 17, 17, 14, 14, 12, 12, 10, 10, 10];

export function withoutRepeats(positions: readonly Pair[]): Pair[] {
  return positions.filter(([x, y], i) => i === 0 || x !== positions[i - 1][0] || y !== positions[i - 1][1]);
}

/** Closes the rings, and drops those with under three corners, with the holes of such a shell. */
function tidy(polygons: readonly Pair[][][]): Ring[][] {
  return polygons.flatMap((polygon) => {
    const rings = polygon.map((ring) => withoutRepeats([...ring, ...ring.slice(0, 1)]));
    return rings.length > 0 && rings[0].length > 3 ? [rings.filter(({ length }) => length > 3)] : [];
  });
}

function rounded(polygons: Ring[][], digits: number): Ring[][] {
  const round = ([x, y]: Pair): Pair => [Number(x.toPrecision(digits)), Number(y.toPrecision(digits))];
  return tidy(polygons.map((rings) => rings.map((ring) => ring.map(round))));
}

const ringCounts = (polygons: readonly Pair[][][]): string => String(polygons.map(({ length }) => length).sort());

function united(polygons: Ring[][]): Ring[][] {
  for (const digits of DIGITS) {
    const given = rounded(polygons, digits);
    try {
      polygons = given.length > 0 ? tidy(union(given)) : [];
    } catch {
      // The library gives up on some input that is nearly degenerate.
      continue;
    }
    const { verdict } = judge(polygons);
    if (verdict === 'valid') return polygons;
    // Without a new corner nothing has been rounded, so the touches are the library's own, and valid.
    const corners = new Set(given.flat(2).map(String));
    if (verdict === 'touching' && polygons.flat(2).every((corner) => corners.has(String(corner)))) return polygons;
  }
  throw new Error('its rings still cross after a repair');
}

function wound(rings: Ring[]): Ring[] {
  return rings.map((ring, i) => (isCounterClockwise(ring) === (i === 0) ? ring : ring.toReversed()));
}

/**
 * Valid polygons that follow the right-hand rule. Valid ones keep their positions. Of others, a ring encloses what it
 * winds round, holes are taken from their own shell, and the parts are united.
 */
export function validPolygons(given: readonly Pair[][][]): { polygons: Ring[][]; wasInvalid: boolean } {
  const tidied = tidy(given);
  const { verdict, suspects } = judge(tidied);
  // Uniting is slow, so the islands of a coast stay out of it.
  const sound = tidied.filter((_, i) => !suspects.has(i)).map(wound);
  const polygons = suspects.size > 0 ? [...united(tidied.filter((_, i) => suspects.has(i))), ...sound] : sound;
  const clashes = suspects.size > 0 && [...judge(polygons).suspects].some((i) => i >= polygons.length - sound.length);
  const wasInvalid = verdict === 'invalid' || ringCounts(polygons) !== ringCounts(given);
  return { polygons: clashes ? united(polygons) : polygons, wasInvalid };
}
