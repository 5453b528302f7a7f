import type { Feature, Polygon } from 'geojson';
import type { Pair } from '../../protocol/projection.ts';
import { alphaShape, aoiShape, chiShape, density, shortcutHull } from '../../server/core/plain/index.ts';
import { seededRandom } from '../bench/clustered.ts';
import { cornerOf, country, letter, SIZE, type Outline } from '../quality/outlines.ts';
import { randomSample } from '../quality/samples.ts';
import { influencePicture } from './influence.ts';
import { labelsPicture } from './labels.ts';
import { picture, type Panel } from './svg.ts';

const PLANE = { projection: 'planar', resolution: 0.01 } as const;

function centred(outline: Outline): Outline {
  const [width, height] = cornerOf(outline);
  return outline.map((ring) => ring.map(([x, y]) => [x + (SIZE - width) / 2, y + (SIZE - height) / 2]));
}

function polygon(coordinates: Outline, id?: number): Feature<Polygon> {
  return { type: 'Feature', id, properties: {}, geometry: { type: 'Polygon', coordinates } };
}

function strays(count: number): Pair[] {
  const random = seededRandom(7);
  return Array.from({ length: count }, () => [SIZE * random(), SIZE * random()]);
}

/** Draws each set of options over the same points. */
function panels<Options>(
  draw: (points: Pair[], options: Options & typeof PLANE) => { features: Feature[] },
  points: Pair[],
  byCaption: Record<string, Options>,
): Panel[] {
  return Object.entries(byCaption).map(([caption, options]) => {
    return { caption, points, features: draw(points, { ...options, ...PLANE }).features };
  });
}

function aoiPanels(): Panel[] {
  const { inside, outside } = randomSample(centred(letter('Ö')), 400, 1);
  const digs = [180, 90, 75].map((dig) => [`dig: ${dig}`, { dig }] as const);
  const drawn = panels((points, options) => aoiShape(points, outside, options), inside, Object.fromEntries(digs));
  return drawn.map((panel) => ({ ...panel, others: outside }));
}

/** Rings of sectors, as a stand-in for districts. */
function districts(): Feature<Polygon>[] {
  const at = (ring: number, sector: number): Pair => {
    const [radius, angle] = [(ring * SIZE) / 10, ((sector % 12) * Math.PI) / 6];
    return [SIZE / 2 + radius * Math.cos(angle), SIZE / 2 + radius * Math.sin(angle)];
  };
  return Array.from({ length: 48 }, (_, id) => {
    const [ring, sector] = [1 + Math.floor(id / 12), id % 12];
    return polygon([[at(ring, sector), at(ring + 1, sector), at(ring + 1, sector + 1), at(ring, sector + 1)]], id);
  });
}

function densityPanels(): Panel[] {
  const points = [...randomSample(centred(letter('S')), 3000, 1).inside, ...strays(400)];
  const thresholds = [2, 12, 30];
  return panels(density, points, {
    squares: { cell: 40, thresholds },
    hexagons: { cell: 43, shape: 'hex' as const, thresholds },
    'a partition': {
      partition: { type: 'FeatureCollection' as const, features: districts() },
      thresholds: [1, 40, 90],
    },
  }).map((panel) => ({ ...panel, points: [] }));
}

function simplifyPanels(): Panel[] {
  const coast = polygon(centred(country('Iceland')));
  return Object.entries({
    'scale: 15': { scale: 15 },
    'scale: 150': { scale: 150 },
    'maxEdges: 12': { maxEdges: 12 },
  }).map(([caption, options]) => ({
    caption,
    features: [shortcutHull(coast, { ...options, projection: 'planar' }), coast],
  }));
}

/** The documentation's pictures as SVG, by file name. */
export function pictures(): Record<string, string> {
  const ring = [...randomSample(centred(letter('Ö')), 700, 1).inside, ...strays(25)];
  const islands = randomSample(centred(country('Italy', 8)), 700, 1).inside;
  return {
    'aoi.svg': picture(aoiPanels()),
    'alpha.svg': picture(
      panels(alphaShape, ring, {
        'radius: 12, bridges': { radius: 12, bridges: true },
        'radius: auto': { radius: 'auto' as const },
        'radius: [20, 60, 200]': { radius: [20, 60, 200] },
      }),
    ),
    'alpha-variants.svg': picture(
      panels(alphaShape, ring, {
        'radius: 40, order: 3': { radius: 40, order: 3 },
        'radius: 25, snap: 15': { radius: 25, snap: 15 },
        'radius: 30, octilinear': { radius: 30, octilinear: true },
      }),
    ),
    'chi.svg': picture(
      panels(chiShape, islands, {
        'ratio: 0.08': { ratio: 0.08 },
        'ratio: [0.08, 0.4, 1]': { ratio: [0.08, 0.4, 1] },
        'length: 30, clusters': { length: 30, clusters: { distance: 20 } },
      }),
    ),
    'density.svg': picture(densityPanels()),
    'influence.svg': influencePicture(),
    'labels.svg': labelsPicture(),
    'simplify.svg': picture(simplifyPanels()),
  };
}
