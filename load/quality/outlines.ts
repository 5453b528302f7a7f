// Known shapes, each scaled to the same height or width, with its lower left corner at the origin.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { FeatureCollection, MultiPolygon, Polygon } from 'geojson';
import opentype from 'opentype.js';
import { feature } from 'topojson-client';
import type { Topology } from 'topojson-specification';
import type { Pair } from '../../protocol/projection.ts';

/** Closed rings. A place is inside if an odd number of them go round it. */
export type Outline = Pair[][];

export const SIZE = 600;
const PIECES_OF_CURVE = 12;
const require = createRequire(import.meta.url);

export function cornerOf(outline: Outline, extreme: (...values: number[]) => number = Math.max): Pair {
  const positions = outline.flat();
  return [extreme(...positions.map(([x]) => x)), extreme(...positions.map(([, y]) => y))];
}

function fitted(outline: Outline): Outline {
  const [[left, bottom], [right, top]] = [cornerOf(outline, Math.min), cornerOf(outline)];
  const scale = SIZE / Math.max(right - left, top - bottom);
  return outline.map((ring) => ring.map(([x, y]) => [scale * (x - left), scale * (y - bottom)]));
}

/** In Arimo, which has the proportions of Arial. Its curves are all quadratic. */
export function letter(character: string): Outline {
  const file = readFileSync(require.resolve('@fontsource/arimo/files/arimo-latin-700-normal.woff'));
  const { commands } = opentype.parse(new Uint8Array(file).buffer).charToGlyph(character).getPath(0, 0, SIZE);
  const rings: Outline = [];
  for (const command of commands) {
    if (command.type === 'M') rings.push([]);
    const ring = rings[rings.length - 1];
    if (command.type === 'Q') {
      const [fromX, fromY] = ring[ring.length - 1];
      for (let piece = 1; piece < PIECES_OF_CURVE; piece++) {
        const t = piece / PIECES_OF_CURVE;
        const [start, control, end] = [(1 - t) ** 2, 2 * t * (1 - t), t * t];
        ring.push([
          start * fromX + control * command.x1 + end * command.x,
          start * fromY - control * command.y1 - end * command.y,
        ]);
      }
    }
    if (command.type !== 'Z') ring.push([command.x, -command.y]);
  }
  return fitted(rings.map((ring) => [...ring, ring[0]]));
}

/** From Natural Earth at 1:50m. `reach` keeps the parts within so many degrees of the mainland; without it, that is all. */
export function country(name: string, reach?: number): Outline {
  const atlas = require('world-atlas/countries-50m.json') as Topology;
  const { features } = feature(atlas, atlas.objects.countries) as FeatureCollection<Polygon | MultiPolygon>;
  const geometry = features.find(({ properties }) => properties?.name === name)?.geometry;
  if (!geometry) throw new Error(`The atlas has no ${name}`);
  const polygons = (geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates) as Outline[];
  const [[mainland]] = polygons.toSorted((a, b) => b[0].length - a[0].length);
  const isNear = ([[[x, y]]]: Outline): boolean => mainland.some(([u, v]) => Math.hypot(x - u, y - v) <= (reach ?? 0));
  const rings = reach === undefined ? [mainland] : polygons.filter(isNear).flat();
  const narrowing = Math.cos((((cornerOf(rings)[1] + cornerOf(rings, Math.min)[1]) / 2) * Math.PI) / 180);
  return fitted(rings.map((ring) => ring.map(([lon, lat]) => [narrowing * lon, lat])));
}
