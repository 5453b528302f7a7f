import type { Feature, Point, Polygon } from 'geojson';
import type { Pair } from '../../protocol/projection.ts';
import { placeLabels } from '../../server/core/plain/labels.ts';
import { seededRandom } from '../bench/clustered.ts';
import { SIZE } from '../quality/outlines.ts';
import { picture, type Panel } from './svg.ts';

const [WIDTH, HEIGHT] = [90, 50];
const [EVENTS, DAYS, SPAN, STEP] = [700, 100, 50, 10];

function rectangle([x, y]: number[]): Feature<Polygon> {
  const corners = [-1, -1, 1, -1, 1, 1, -1, 1, -1, -1];
  const ring = [0, 2, 4, 6, 8].map((i) => [x + (corners[i] * WIDTH) / 2, y + (corners[i + 1] * HEIGHT) / 2]);
  return { type: 'Feature', properties: {}, geometry: { type: 'Polygon', coordinates: [ring] } };
}

/** A window that slides over scattered events. The labels that it keeps are drawn over again, and so darker. */
export function labelsPicture(): string {
  const random = seededRandom(3);
  const events = Array.from({ length: EVENTS }, (): Feature<Point, { day: number; weight: number }> => ({
    type: 'Feature',
    properties: { day: DAYS * random(), weight: random() },
    geometry: { type: 'Point', coordinates: [SIZE * random(), SIZE * random()] },
  }));
  const options = { size: [WIDTH, HEIGHT], weight: 'weight', time: 'day', method: 'greedy' } as const;
  let before = new Set<string>();
  const panels = [20, 20 + STEP, 20 + 2 * STEP].map((from): Panel => {
    const window = { from, to: from + SPAN };
    const { features } = placeLabels(events, { ...options, window, projection: 'planar' });
    const kept = features.filter(({ id }) => before.has(id));
    before = new Set(features.map(({ id }) => id));
    const inWindow = events.filter(({ properties: { day } }) => day >= window.from && day < window.to);
    return {
      caption: `days ${window.from} to ${window.to}`,
      features: [...features, ...kept, ...kept].map(({ geometry }) => rectangle(geometry.coordinates)),
      points: features.map(({ geometry }) => geometry.coordinates as Pair),
      others: inWindow.map(({ geometry }) => geometry.coordinates as Pair),
    };
  });
  return picture(panels);
}
