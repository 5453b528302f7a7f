import {
  numberOf,
  referenceMatches,
  toSteps,
  valueOf,
  type ReferenceEvent,
  type ReferenceOptions,
  type Value,
} from './matches.ts';
import { exactSum, fractionOf } from './sums.ts';

export interface DensityLayer {
  type: 'density';
  cell?: number;
  shape?: 'square' | 'hex';
  partition?: string;
  key?: string;
  thresholdsPer?: string;
  measure?: 'count' | 'sum' | 'max' | 'min' | 'mean' | 'distinct';
  field?: string | null;
  thresholds?: readonly number[];
  below?: boolean;
  minCount?: number;
  values?: boolean;
}

const MEASURES = {
  sum: (numbers: number[]) => exactSum(numbers),
  mean: (numbers: number[]) => exactSum(numbers, numbers.length),
  max: (numbers: number[]) => numbers.reduce((a, b) => Math.max(a, b)),
  min: (numbers: number[]) => numbers.reduce((a, b) => Math.min(a, b)),
};

/** Undefined if the measure needs a field that every event misses. */
function measureOf(events: ReferenceEvent[], { measure = 'count', field }: DensityLayer): number | undefined {
  if (measure === 'count') return events.length;
  const values = events.map((event) => valueOf(event, field ?? '')).filter((value) => value !== undefined);
  if (measure === 'distinct') return new Set(values.map(String)).size || undefined;
  const numbers = values.flatMap((value) => numberOf(value) ?? []);
  return numbers.length > 0 ? MEASURES[measure](numbers) : undefined;
}

export function reachesProduct(value: number, threshold: number, factor: number): boolean {
  const [[a, b], [c, d], [e, f]] = [value, threshold, factor].map(fractionOf);
  return a * d * f >= c * e * b;
}

/** The atoms of the events, which `cellOf` puts under a key or none. `factorOf` multiplies a cell's thresholds. */
function atomsOf(
  matching: readonly ReferenceEvent[],
  layer: DensityLayer,
  cellOf: (event: ReferenceEvent) => string | undefined,
  factorOf: (key: string) => unknown = () => 1,
): string[] {
  const { thresholds = [1, 10, 100], below = false, minCount = 1 } = layer;
  const cells = new Map<string, ReferenceEvent[]>();
  for (const event of matching) {
    const key = cellOf(event);
    if (key === undefined) continue;
    if (!cells.has(key)) cells.set(key, []);
    cells.get(key)?.push(event);
  }

  const shown = [...cells].flatMap(([key, events]) => {
    const [value, factor] = [measureOf(events, layer), factorOf(key)];
    if (value === undefined || events.length < minCount || typeof factor !== 'number') return [];
    const reaches = (threshold: number) =>
      factor === 1 ? value >= threshold : reachesProduct(value, threshold, factor);
    const level = thresholds.filter((threshold) => reaches(threshold) !== below).length;
    if (level === 0) return [];
    return [layer.values ? `${key},${level},${events.length},${value}` : `${key},${level}`];
  });
  return shown.sort();
}

/** The sign of a + b√3. */
function signWithRoot(a: bigint, b: bigint): number {
  const decisive = a * a > 3n * b * b ? a : b;
  return decisive > 0n ? 1 : decisive < 0n ? -1 : 0;
}

/** The column and row of the nearest of the centres round about, and of two the eastern one. */
export function referenceHexagon({ x, y }: { x: number; y: number }, width: number): [number, number] {
  const [nearColumn, nearRow] = [Math.round(x / width), Math.round(y / width / 0.8660254)];
  const centres = [-1, 0, 1].flatMap((up) =>
    [1, 0, -1].map((across) => {
      const [column, row] = [nearColumn + across, nearRow + up];
      // Four times the squared distance is a + b√3.
      const [run, rise] = [BigInt(2 * x - (2 * column + Math.abs(row % 2)) * width), BigInt(row * width)];
      return { column, row, a: run * run + 4n * BigInt(y) ** 2n + 3n * rise * rise, b: -4n * BigInt(y) * rise };
    }),
  );
  const { column, row } = centres.reduce((best, it) => (signWithRoot(it.a - best.a, it.b - best.b) < 0 ? it : best));
  return [column + 0, row + 0];
}

export function densityCells(
  matching: readonly ReferenceEvent[],
  layer: DensityLayer,
  viewport: readonly number[] | undefined,
  options: ReferenceOptions,
): string[] {
  const width = toSteps(layer.cell ?? NaN, options);
  const sides = (viewport ?? [-Infinity, -Infinity, Infinity, Infinity]).map((side) => toSteps(side, options));
  const squareOf = (event: ReferenceEvent) => {
    const [left, bottom, right, top] = sides.map((side) => Math.floor(side / width));
    const [column, row] = [Math.floor(event.x / width), Math.floor(event.y / width)];
    return column < left || column > right || row < bottom || row > top ? undefined : `${column},${row}`;
  };
  const hexagonOf = (event: ReferenceEvent) => {
    const [left, bottom, right, top] = sides;
    const [column, row] = referenceHexagon(event, width);
    const [x, y] = [(column + Math.abs(row % 2) / 2) * width, (row * width * Math.sqrt(3)) / 2];
    const [across, up] = [width / 2, width / Math.sqrt(3)];
    return x + across < left || x - across > right || y + up < bottom || y - up > top ? undefined : `${column},${row}`;
  };
  return atomsOf(matching, layer, layer.shape === 'hex' ? hexagonOf : squareOf);
}

type Line = number[][];

/** Valid, and in the units of a planar data set, at whole steps. */
export interface ReferenceFeature {
  id: string | number;
  properties: Record<string, unknown>;
  geometry: { type: 'MultiPolygon'; coordinates: Line[][] } | { type: 'LineString'; coordinates: Line };
}

/** The atoms of a layer over a partition. */
export function partitionCells(
  matching: readonly ReferenceEvent[],
  layer: DensityLayer,
  viewport: readonly number[] | undefined,
  features: readonly ReferenceFeature[],
): string[] {
  const [left, bottom, right, top] = viewport ?? [-Infinity, -Infinity, Infinity, Infinity];
  const isInView = ({ geometry }: ReferenceFeature) =>
    (geometry.type === 'LineString' ? [geometry.coordinates] : geometry.coordinates.map(([shell]) => shell)).some(
      (line) =>
        line.some(([x]) => x >= left) &&
        line.some(([x]) => x <= right) &&
        line.some(([, y]) => y >= bottom) &&
        line.some(([, y]) => y <= top),
    );
  const members = features.map(({ id, geometry }) => {
    const { key } = layer;
    if (key === undefined) {
      return new Set(geometry.type === 'LineString' ? [] : referenceMatches(matching, { within: geometry }));
    }
    const isNamed = (value?: Value) =>
      typeof value === 'number' ? value === Number(id) : String(value) === String(id);
    return new Set(matching.filter((event) => isNamed(valueOf(event, key))));
  });
  const cellOf = (event: ReferenceEvent) => {
    const index = members.findIndex((held) => held.has(event));
    return index >= 0 && isInView(features[index]) ? `${index},0` : undefined;
  };
  const { thresholdsPer: property } = layer;
  return atomsOf(matching, layer, cellOf, (key) => (property ? features[parseInt(key)].properties[property] : 1));
}
