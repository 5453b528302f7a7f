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

function merged(polygons: Ring[][]): Ring[][] {
  for (const digits of DIGITS) {
    const given = rounded(polygons, digits);
    polygons = given.length > 0 ? tidy(union(given)) : [];
    const verdict = polygons.length > 0 ? judge(polygons) : 'valid';
    // What comes back unchanged has not been rounded, so its touches are the library's own, and valid.
    if (verdict === 'valid' || (verdict === 'touching' && String(polygons) === String(given))) return polygons;
  }
  throw new Error('its rings still cross after a repair');
}

/**
 * Valid polygons that follow the right-hand rule. Valid ones keep their positions. Of others, a ring encloses what it
 * winds round, holes are taken from their own shell, and the parts are united.
 */
export function validPolygons(given: readonly Pair[][][]): { polygons: Ring[][]; wasInvalid: boolean } {
  const tidied = tidy(given);
  const verdict = tidied.length > 0 ? judge(tidied) : 'valid';
  const polygons =
    verdict === 'valid'
      ? tidied.map((rings) => rings.map((ring, i) => (isCounterClockwise(ring) === (i === 0) ? ring : ring.reverse())))
      : merged(tidied);
  return { polygons, wasInvalid: verdict === 'invalid' || ringCounts(polygons) !== ringCounts(given) };
}
