import type { Pair } from '../../protocol/projection.ts';
import type { PeakFeature, Raster } from '../../protocol/results.ts';
import { influence } from '../../server/core/plain/influence.ts';
import { seededRandom } from '../bench/clustered.ts';
import { SIZE } from '../quality/outlines.ts';
import { picture } from './svg.ts';

const CLIENTS = 40;
const METRICS = ['l2', 'l1', 'linf'] as const;
const PIXEL = 3;
const ORANGE = '#d55e00';

function scatter(count: number, seed: number): Pair[] {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => [SIZE * (0.08 + 0.84 * random()), SIZE * (0.08 + 0.84 * random())]);
}

/** One path for each heat, of the runs of pixels that have it. */
function drawHeat({ width, values }: Raster): string {
  const runs = Array.from({ length: Math.max(...values) + 1 }, () => '');
  for (let start = 0, end = 1; start < values.length; start = end++) {
    while (end % width > 0 && values[end] === values[start]) end++;
    runs[values[start]] += `M${start % width} ${Math.floor(start / width)}h${end - start}`;
  }
  const paths = runs.map((d, heat) => `<path d="${d}" stroke-opacity="${((0.9 * heat) / runs.length).toFixed(2)}"/>`);
  const style = 'stroke="#0072b2" stroke-width="1" stroke-linecap="butt" shape-rendering="crispEdges"';
  return `<g transform="scale(${PIXEL}) translate(0 0.5)" ${style}>${paths.slice(1).join('\n')}</g>`;
}

function drawPeak({ geometry }: PeakFeature): string {
  const rings = geometry.type === 'Polygon' ? geometry.coordinates : geometry.coordinates.flat();
  const d = rings.map((ring) => `M${ring.map(([x, y]) => `${x.toFixed(1)} ${(SIZE - y).toFixed(1)}`).join(' ')}`);
  return `<path d="${d.join('')}" fill="#f0e442" fill-opacity="1" stroke="#1f2933" stroke-width="2"/>`;
}

/** The heat and the top three peaks under each metric. Clients are dots, and facilities squares. */
export function influencePicture(): string {
  const points = scatter(CLIENTS, 3);
  // One in each ninth of the square.
  const facilities = scatter(9, 11).map(([x, y], i) => [(x + (i % 3) * SIZE) / 3, (y + Math.floor(i / 3) * SIZE) / 3]);
  const marks = facilities.map(([x, y]) => `M${Math.round(x)} ${Math.round(SIZE - y)}h0`).join('');
  const drawings = METRICS.map((metric) => {
    const plane = { projection: 'planar', resolution: 0.01, viewport: [0, 0, SIZE, SIZE] } as const;
    const { raster, features } = influence(points, { ...plane, metric, facilities, top: 3, raster: SIZE / PIXEL });
    return [
      drawHeat(raster as Raster),
      ...(features as PeakFeature[]).map(drawPeak),
      `<path d="${marks}" stroke="${ORANGE}" stroke-width="13" stroke-linecap="square"/>`,
    ].join('\n');
  });
  // Each drawing goes first in its panel, under the clients.
  const panels = picture(METRICS.map((metric) => ({ caption: `metric: ${metric}`, features: [], points })));
  return panels.replace(/^<g transform=.*$/gm, (start) => `${start}\n${drawings.shift() ?? ''}`);
}
