import type { Position } from 'geojson';

/** The atlases are drawn on a sphere. On a flat map a line must run on past 180°, not jump back across the world. */
export function flattenLine(line: Position[]): Position[] {
  let previous = line[0][0];
  return line.map(([lon, lat]) => [(previous = lon + 360 * Math.round((previous - lon) / 360)), lat]);
}

/** A ring that goes round a pole is closed through it. */
export function flattenRing(ring: Position[]): Position[] {
  const flat = flattenLine(ring);
  const [first, last] = [flat[0], flat[flat.length - 1]];
  if (Math.abs(first[0] - last[0]) < 180) return flat;
  const pole = 90 * Math.sign(first[1]);
  return [...flat, [last[0], pole], [first[0], pole], first];
}
