import { expect } from 'vitest';
import { AtomSet } from '../../../../../protocol/atoms/set.ts';
import { createRenderer } from '../../../../../protocol/render/index.ts';
import { OrderShape } from '../../../../../server/core/geometry/alpha-order/shape.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { edgesConflict, isOnEdge, sitesOutside, windingNumber, type Edge } from '../../../../reference/alpha-order.ts';
import { edgeKey, siteKey, type Site } from '../../../../reference/predicates.ts';
import type { Random } from '../../../../support/generators.ts';
import { invalidity } from '../../../../support/geos.ts';
import { atomStrings } from '../../../../support/layer-driver.ts';

export type Tables = Record<'lines' | 'edges' | 'outliers', string[]>;

export const flat = (sites: readonly Site[]) => Int32Array.from(sites.flatMap(({ x, y }) => [x, y]));
export const keysOf = (edges: readonly Edge[]) => edges.map(([from, to]) => edgeKey(from, to)).sort();

export function edgesOf(keys: readonly string[]): Edge[] {
  return keys.map((key) => {
    const [x1, y1, x2, y2] = key.split(',').map(Number);
    return [
      { x: x1, y: y1 },
      { x: x2, y: y2 },
    ];
  });
}

export function tablesIn(atoms: AtomSet): Tables {
  const { lines = [], edges, outliers } = atomStrings(atoms, { type: 'alpha', radius: 1 });
  return { lines, edges, outliers };
}

export function openShape(radius: number, order: number) {
  const atoms = new AtomSet();
  const tables = { lines: atoms.table('lines'), edges: atoms.table('edges'), outliers: atoms.table('outliers') };
  const shape = new OrderShape(radius, order, tables);
  const change = (added: readonly Site[], removed: readonly Site[] = []) => {
    finish(shape.change(flat(added), flat(removed)));
    atoms.commit();
    return tablesIn(atoms);
  };
  return { shape, atoms, change };
}

export const shapeOf = (sites: readonly Site[], radius: number, order: number) =>
  openShape(radius, order).change(sites);

/** The regions as a client gets them, in steps. */
export function rendered({ edges }: Tables) {
  const atoms = new AtomSet();
  for (const [from, to] of edgesOf(edges)) atoms.table('edges').put(from.x, from.y, to.x, to.y);
  const renderer = createRenderer('alpha', { projection: 'planar', center: [0, 0], resolution: 1 });
  renderer.apply(atoms.commit());
  return renderer.result();
}

function distanceTo([a, b]: Edge, { x, y }: Site): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const share = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy)));
  return Math.hypot(x - a.x - share * dx, y - a.y - share * dy);
}

/** Probes are whole points of a grid this much finer than the plane's. */
export const FINE = 16;
export const refined = (edges: readonly Edge[]) =>
  edges.map((ends) => ends.map(({ x, y }) => ({ x: FINE * x, y: FINE * y })) as unknown as Edge);

/** Beside the edges and their ends, at all distances from a fraction of a step to an edge's length. */
export function probesNear(random: Random, edges: readonly Edge[], count: number): Site[] {
  return Array.from({ length: edges.length > 0 ? count : 0 }, () => {
    const [a, b] = random.pick(edges);
    const [share, reach] = [random.pick([0, random.next()]), FINE * Math.hypot(b.x - a.x, b.y - a.y) ** random.next()];
    const near = (from: number, to: number) => Math.round(from + share * (to - from) + reach * (random.next() - 0.5));
    return { x: near(a.x, b.x), y: near(a.y, b.y) };
  }).filter((probe) => !edges.some((edge) => isOnEdge(edge, probe)));
}

/** Checks `edges` and `outliers` against `lines`. Returns how many probes were decided to be inside. */
export function expectRegions(random: Random, tables: Tables, sites: readonly Site[], order: number, probes: number) {
  const boundary = edgesOf(tables.edges);
  const conflicts = boundary.filter((edge, i) => boundary.some((other, j) => j < i && edgesConflict(edge, other)));
  expect(keysOf(conflicts)).toEqual([]);
  expect(boundary.map(([from]) => siteKey(from)).sort()).toEqual(boundary.map(([, to]) => siteKey(to)).sort());
  expect(tables.outliers).toEqual(sitesOutside(boundary, sites).map(siteKey).sort());
  expect(invalidity(rendered(tables))).toBeUndefined();

  const [lines, edges] = [refined(edgesOf(tables.lines)), refined(boundary)];
  let inside = 0;
  const wrong = probesNear(random, [...lines, ...edges], probes).filter((probe) => {
    const [isInside, drawn] = [windingNumber(lines, probe) >= order, windingNumber(edges, probe)];
    inside += Number(isInside);
    if (drawn === Number(isInside)) return false;
    // Rounding moves nothing farther than half a pixel's diagonal.
    return (drawn !== 0 && drawn !== 1) || !lines.some((line) => distanceTo(line, probe) <= FINE * 0.7072);
  });
  expect(wrong).toEqual([]);
  return inside;
}
