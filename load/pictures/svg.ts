import type { Feature, Position } from 'geojson';
import type { Pair } from '../../protocol/projection.ts';
import { SIZE } from '../quality/outlines.ts';

export interface Panel {
  caption: string;
  /** Drawn in this order. Overlapping polygons darken each other. */
  features: Feature[];
  points?: Pair[];
  /** Drawn fainter than `points`. */
  others?: Pair[];
}

const PADDING = 70;
const SIDE = SIZE + 2 * PADDING;
const CAPTION_HEIGHT = 60;
const SHOWN_WIDTH = 840;
const [INK, FAINT, BLUE, ORANGE] = ['#1f2933', '#b8c0c8', '#0072b2', '#d55e00'];

const xy = ([x, y]: Position): string => `${Math.round(x)} ${Math.round(SIZE - y)}`;
const lines = (paths: Position[][]): string => paths.map((path) => `M${path.map(xy).join(' ')}`).join('');
const dots = (points: Position[], colour: string, width: number): string =>
  points.length > 0
    ? `<path d="${points.map((point) => `M${xy(point)}h0`).join('')}" stroke="${colour}" stroke-width="${width}"/>`
    : '';

function drawFeature({ geometry, properties }: Feature): string {
  if (geometry.type === 'MultiPoint') return dots(geometry.coordinates, ORANGE, 11);
  if (geometry.type === 'MultiLineString')
    return `<path d="${lines(geometry.coordinates)}" fill="none" stroke="${ORANGE}"/>`;
  if (geometry.type !== 'Polygon' && geometry.type !== 'MultiPolygon')
    throw new Error(`Cannot draw a ${geometry.type}`);
  const path = lines(geometry.type === 'Polygon' ? geometry.coordinates : geometry.coordinates.flat());
  const level: unknown = properties?.level;
  if (typeof level !== 'number') return `<path d="${path}" stroke="${BLUE}"/>`;
  return `<path d="${path}" fill-opacity="${(0.3 * level - 0.1).toFixed(1)}" stroke="#fff"/>`;
}

function drawPanel({ caption, features, points = [], others = [] }: Panel, index: number): string {
  const isOutliers = ({ geometry }: Feature): boolean => geometry.type === 'MultiPoint';
  return [
    `<g transform="translate(${index * SIDE + PADDING} ${PADDING})">`,
    ...features.filter((feature) => !isOutliers(feature)).map(drawFeature),
    dots(others, FAINT, 5),
    dots(points, INK, 5),
    ...features.filter(isOutliers).map(drawFeature),
    `<text x="${SIZE / 2}" y="${SIZE + PADDING + CAPTION_HEIGHT / 2}" fill="${INK}" fill-opacity="1">${caption}</text>`,
    '</g>',
  ].join('\n');
}

/** Panels side by side, on white so that they read on a dark page too. */
export function picture(panels: Panel[]): string {
  const [width, height] = [panels.length * SIDE, SIDE + CAPTION_HEIGHT];
  const scale = SHOWN_WIDTH / width;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${SHOWN_WIDTH}" height="${Math.round(scale * height)}">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<g fill="${BLUE}" fill-opacity="0.2" fill-rule="evenodd" stroke-width="3" stroke-linecap="round" stroke-linejoin="round" font-family="sans-serif" font-size="${Math.round(14 / scale)}" text-anchor="middle">`,
    ...panels.map(drawPanel),
    '</g>\n</svg>\n',
  ].join('\n');
}
