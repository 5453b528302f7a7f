import Delaunator from 'delaunator';
import type { Feature, FeatureCollection, Position } from 'geojson';
import type { DensitySpec, Query } from '../../client-sdk/index.ts';
import { parseSpan } from '../../protocol/time.ts';

/** Events in time order. */
export interface Columns {
  x: number[];
  y: number[];
  time: number[];
  price: number[];
}

const nextEdge = (edge: number): number => (edge % 3 === 2 ? edge - 2 : edge + 1);

function firstAtOrAfter(times: readonly number[], time: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function rowsIn({ time }: Columns, { window = {} }: Query): Int32Array {
  const from = window.last ? time[time.length - 1] - parseSpan(window.last) + 1 : Number(window.from ?? -Infinity);
  const [first, end] = [firstAtOrAfter(time, from), firstAtOrAfter(time, Number(window.to ?? Infinity))];
  return new Int32Array(end - first).map((_, i) => first + i);
}

function coordinatesOf({ x, y }: Columns, rows: Int32Array): Float64Array {
  const xy = new Float64Array(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    xy[2 * i] = x[rows[i]];
    xy[2 * i + 1] = y[rows[i]];
  }
  return xy;
}

interface Shape {
  triangles: Uint32Array;
  halfedges: Int32Array;
  kept: Uint8Array;
}

/** The rings round the kept triangles, and the sites on none of them. It is spared sorting holes into their shells. */
function trace({ triangles, halfedges, kept }: Shape, xy: Float64Array, matches: (site: number) => boolean): Feature[] {
  const isKept = (edge: number): boolean => edge >= 0 && kept[(edge / 3) | 0] === 1;
  const at = (site: number): Position => [xy[2 * site], xy[2 * site + 1]];
  const [isTraced, isCorner] = [new Uint8Array(triangles.length), new Uint8Array(xy.length / 2)];
  const rings: Position[][] = [];
  for (let first = 0; first < triangles.length; first++) {
    if (!isKept(first)) continue;
    isCorner[triangles[first]] = 1;
    if (isTraced[first] || isKept(halfedges[first])) continue;
    const ring: Position[] = [];
    for (let edge = first; !isTraced[edge];) {
      isTraced[edge] = 1;
      ring.push(at(triangles[edge]));
      for (edge = nextEdge(edge); isKept(halfedges[edge]);) edge = nextEdge(halfedges[edge]);
    }
    rings.push([...ring, ring[0]]);
  }
  const outliers: Position[] = [];
  for (let site = 0; site < isCorner.length; site++) if (!isCorner[site] && matches(site)) outliers.push(at(site));
  return [
    { type: 'Feature', properties: { kind: 'rings' }, geometry: { type: 'MultiLineString', coordinates: rings } },
    { type: 'Feature', properties: { kind: 'outliers' }, geometry: { type: 'MultiPoint', coordinates: outliers } },
  ];
}

function alphaShape(xy: Float64Array, radius: number): Shape {
  const { triangles, halfedges } = new Delaunator(xy);
  const squared = (p: number, q: number): number => (xy[p] - xy[q]) ** 2 + (xy[p + 1] - xy[q + 1]) ** 2;
  const kept = new Uint8Array(triangles.length / 3);
  for (let edge = 0; edge < triangles.length; edge += 3) {
    const a = 2 * triangles[edge];
    const b = 2 * triangles[edge + 1];
    const c = 2 * triangles[edge + 2];
    const twiceArea = (xy[b] - xy[a]) * (xy[c + 1] - xy[a + 1]) - (xy[b + 1] - xy[a + 1]) * (xy[c] - xy[a]);
    kept[edge / 3] = Number(squared(a, b) * squared(b, c) * squared(c, a) <= (2 * radius * twiceArea) ** 2);
  }
  return { triangles, halfedges, kept };
}

/** Keeps the triangles whose corners all match, then digs at every boundary edge that faces an obtuse angle. */
function areaOfInterest(xy: Float64Array, matches: (site: number) => boolean): Shape {
  const { triangles, halfedges } = new Delaunator(xy);
  const kept = new Uint8Array(triangles.length / 3).map((_, i) =>
    Number(matches(triangles[3 * i]) && matches(triangles[3 * i + 1]) && matches(triangles[3 * i + 2])),
  );
  const boundary: number[] = [];
  for (let edge = 0; edge < triangles.length; edge++) {
    if (kept[(edge / 3) | 0] && !(halfedges[edge] >= 0 && kept[(halfedges[edge] / 3) | 0])) boundary.push(edge);
  }
  for (let edge = boundary.pop(); edge !== undefined; edge = boundary.pop()) {
    if (!kept[(edge / 3) | 0]) continue;
    const [second, third] = [nextEdge(edge), nextEdge(nextEdge(edge))];
    const [a, b, c] = [2 * triangles[edge], 2 * triangles[second], 2 * triangles[third]];
    if ((xy[a] - xy[c]) * (xy[b] - xy[c]) + (xy[a + 1] - xy[c + 1]) * (xy[b + 1] - xy[c + 1]) >= 0) continue;
    kept[(edge / 3) | 0] = 0;
    for (const side of [second, third]) if (halfedges[side] >= 0) boundary.push(halfedges[side]);
  }
  return { triangles, halfedges, kept };
}

function cells({ x, y }: Columns, rows: Int32Array, { cell = 1, thresholds = [1] }: DensitySpec): Feature[] {
  const [counts, side] = [new Map<number, number>(), 2 ** 15];
  for (const row of rows) {
    const key = Math.floor(y[row] / cell) * side + Math.floor(x[row] / cell);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return [...counts].flatMap(([key, count]): Feature[] => {
    const level = thresholds.filter((threshold) => count >= threshold).length;
    if (level === 0) return [];
    const [west, south] = [(key % side) * cell, Math.floor(key / side) * cell];
    const ring = [0, 1, 2, 3, 0].map((i) => [west + (i === 1 || i === 2 ? cell : 0), south + (i >= 2 ? cell : 0)]);
    return [
      { type: 'Feature', properties: { kind: 'cell', level }, geometry: { type: 'Polygon', coordinates: [ring] } },
    ];
  });
}

/** Answers from scratch what the scenarios ask: a window, an upper bound on the price, and aoi, alpha or density. */
export function recompute(columns: Columns, query: Query): Record<string, FeatureCollection> {
  const inWindow = rowsIn(columns, query);
  const bound = Number(query.where?.price.lt ?? Infinity);
  const passes = (row: number): boolean => columns.price[row] < bound;
  const layers = Object.entries(query.layers ?? {}).map(([name, spec]): [string, FeatureCollection] => {
    const rows = spec.type === 'aoi' || bound === Infinity ? inWindow : inWindow.filter(passes);
    const matches = (site: number): boolean => passes(rows[site]);
    if (spec.type === 'density') return [name, { type: 'FeatureCollection', features: cells(columns, rows, spec) }];
    if (spec.type !== 'aoi' && spec.type !== 'alpha') throw new Error(`The baseline has no ${spec.type} layer`);
    const xy = coordinatesOf(columns, rows);
    const shape = spec.type === 'aoi' ? areaOfInterest(xy, matches) : alphaShape(xy, Number(spec.radius));
    return [name, { type: 'FeatureCollection', features: trace(shape, xy, matches) }];
  });
  return Object.fromEntries(layers);
}
