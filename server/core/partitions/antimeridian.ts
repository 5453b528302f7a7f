import { difference, intersection, xor } from 'polyclip-ts';
import { wrapLongitude, type Pair } from '../../../protocol/projection.ts';
import { cutLine } from '../../../protocol/render/cut.ts';
import { boundsOf } from '../polygons/boxes.ts';

/** Ten decimals undo the noise of adding 360. */
const turned = (lon: number, turns: number): number => (turns === 0 ? lon : Number((lon + 360 * turns).toFixed(10)));

export const onGlobe = ([lon, lat]: Pair): Pair => [
  Math.abs(lon) <= 180 ? lon : turned(lon, Math.round((wrapLongitude(lon) - lon) / 360)),
  lat,
];

/** With longitudes that run on past ±180°, so that each edge goes the short way round. */
function unwrapped(line: readonly Pair[]): Pair[] {
  let turns = 0;
  return line.map(([lon, lat], i) => {
    const step = lon - line[Math.max(0, i - 1)][0];
    if (Math.abs(step) > 180) turns -= Math.round(step / 360);
    return [turned(lon, turns), lat];
  });
}

function goesRound(ring: readonly Pair[]): boolean {
  const line = unwrapped([...ring, ...ring.slice(0, 1)]);
  return line.length > 0 && Math.abs(line[line.length - 1][0] - line[0][0]) > 180;
}

/** The ring as one piece of a plane whose longitudes have no end. One that goes round a pole is closed over it. */
function unwrappedRing(open: readonly Pair[]): Pair[] {
  if (open.length === 0) return [];
  const written = [...open, open[0]];
  const ring = unwrapped(written);
  const [start, end] = [ring[0], ring[ring.length - 1]];
  const [west, south, east, north] = boundsOf(ring);
  const isPolar = goesRound(open);
  // An edge from −180° to 180° is either the top or bottom of a band, or a mere step over 180°.
  const isBand = open.some(
    ([lon, lat], i) => Math.abs(lon - written[i + 1][0]) === 360 && (lat === north || lat === south),
  );
  if (isBand && north > south && (isPolar || west === east)) return written;
  const pole = north + south < 0 ? -90 : 90;
  return isPolar ? [...ring, [end[0], pole], [start[0], pole]] : ring;
}

function leavesWorld(ring: readonly Pair[]): boolean {
  const whole = unwrappedRing(ring);
  const isClosedOverPole = whole.length > ring.length + 1;
  return isClosedOverPole || whole.some(([lon], i) => Math.abs(lon) > 180 || lon !== ring[i % ring.length][0]);
}

/** What a ring encloses, in pieces between −180° and 180°. */
function piecesOf(given: readonly Pair[]): Pair[][][] {
  const ring = unwrappedRing(given);
  const [west, , east] = boundsOf(ring);
  const pieces: Pair[][][] = [];
  for (let turns = Math.floor((west + 180) / 360); 360 * turns - 180 < east; turns++) {
    const moved = ring.map(([lon, lat]): Pair => [turned(lon, -turns), lat]);
    const world = [-180, 180, 180, -180].map((lon, i): Pair => [lon, i < 2 ? -90 : 90]);
    pieces.push(...intersection([moved], [world]));
  }
  return pieces;
}

/** The polygon cut at 180°, or undefined if it needs no cut. */
export function cutPolygonAt180(rings: readonly Pair[][]): Pair[][][] | undefined {
  if (!rings.some(leavesWorld)) return undefined;
  const [shell, ...holes] = rings.map(piecesOf);
  if (holes.length === 0) return shell;
  // Of two rings round a pole, either may be given as the shell.
  return (rings.every(goesRound) ? xor : difference)(shell, holes.flat());
}

/** The line cut at 180°, or undefined if it needs no cut. */
export function cutLineAt180(line: readonly Pair[]): Pair[][] | undefined {
  const leaves = line.some(([lon], i) => Math.abs(lon) > 180 || Math.abs(lon - line[Math.max(0, i - 1)][0]) > 180);
  return leaves ? cutLine(line.map(onGlobe)) : undefined;
}
