import assert from 'node:assert/strict';
import { createProjection, EARTH_RADIUS, toSite, type Plane } from '../../../protocol/projection.ts';
import type { MapFeature, RegionFeature, ShapeResult } from '../../../protocol/results.ts';
import { referenceRegions, type ReferenceEvent, type Triangle } from '../../reference/index.ts';
import { invalidity, polygonsOf } from '../../support/geos.ts';

const RADIANS = Math.PI / 180;

export const numbersOf = (atom: string) => atom.split(',').map(Number);
export const piecesOf = (line: number[][]) => line.slice(1).map((to, i) => [line[i], to]);
export const regionsOf = ({ features }: ShapeResult) =>
  features.filter((feature): feature is RegionFeature => feature.properties.kind === 'region');

/** An event for each position that fits the plane, a second apart. */
export function eventsAt(plane: Plane, positions: readonly number[][], values: readonly number[] = []) {
  const projection = createProjection(plane);
  return positions.flatMap(([lon, lat], i): ReferenceEvent[] => {
    const site = toSite(projection, lon, lat);
    return site ? [{ x: site[0], y: site[1], time: 1000 * i, fields: { value: values[i] } }] : [];
  });
}

/** The area on the ground and the length of what a map would draw: lines that are straight in degrees. */
export function measure(feature: MapFeature) {
  let [area, perimeter] = [0, 0];
  for (const [[lon1, lat1], [lon2, lat2]] of polygonsOf(feature).flat().flatMap(piecesOf)) {
    const [turn, half, middle] = [lon2 - lon1, (lat2 - lat1) / 2, (lat1 + lat2) / 2].map((part) => part * RADIANS);
    area -= turn * Math.sin(middle) * (half === 0 ? 1 : Math.sin(half) / half);
    perimeter += Math.hypot(turn * Math.cos(middle), 2 * half);
  }
  return { area: area * EARTH_RADIUS ** 2, perimeter: perimeter * EARTH_RADIUS };
}

function distance([x, y]: number[], [a, b, c, d]: number[]): number {
  const along = Math.max(0, Math.min(1, ((x - a) * (c - a) + (y - b) * (d - b)) / ((c - a) ** 2 + (d - b) ** 2)));
  return Math.sqrt((a + along * (c - a) - x) ** 2 + (b + along * (d - b) - y) ** 2);
}

/** Every part of the lines, but for the cuts, is within 10 m of one of the segments on the plane. */
export function assertOnCourse(lines: number[][][], segments: number[][], plane: Plane): void {
  const projection = createProjection(plane);
  const limit = 10 / plane.resolution;
  // A position on the seam stands for both sides of the plane.
  const lap = plane.projection === 'mercator' ? projection.project(plane.center[0] + 360, 0, false)[0] : 0;
  let nearest = segments[0];
  for (const [[lon1, lat1], [lon2, lat2]] of lines.flatMap(piecesOf)) {
    assert(Math.abs(lon2) <= 180 && Math.abs(lat2) <= 90, `${lon2}, ${lat2} is off the globe`);
    if ((lon1 === lon2 && Math.abs(lon1) === 180) || (lat1 === lat2 && Math.abs(lat1) === 90)) continue;
    for (const along of [0.2, 0.5, 0.8]) {
      const [x, y] = projection.project(lon1 + along * (lon2 - lon1), lat1 + along * (lat2 - lat1));
      const isNear = (segment: number[]) =>
        distance([x, y], segment) <= limit || distance([x - Math.sign(x) * lap, y], segment) <= limit;
      if (!isNear(nearest)) nearest = segments.find(isNear) ?? assert.fail(`off course after ${lon1}, ${lat1}`);
    }
  }
}

/** The rings are the reference's regions, edge for edge. */
function assertExact(feature: RegionFeature, { edges, holes }: { edges: string[]; holes: number }, plane: Plane): void {
  const [rings, ...more] = polygonsOf(feature);
  const toSteps = (part: number) => Math.round(part / plane.resolution);
  const drawn = rings.flatMap(piecesOf).map((piece) => piece.flat().map(toSteps).join());
  assert.deepEqual([drawn.sort(), rings.length, more], [edges, holes + 1, []]);
  assert.equal(feature.properties.area, feature.properties.planeArea);
}

/** The result is valid, and its regions are those of the triangles. */
export function assertFaithful(result: ShapeResult, kept: readonly Triangle[], plane: Plane): void {
  assert.equal(invalidity(result), undefined);
  const regions = referenceRegions(kept);
  const owners = new Map(regions.flatMap((region) => region.edges.map((edge) => [`region:${edge}`, region])));
  const features = regionsOf(result);
  assert.equal(features.length, regions.length);
  assert.equal(new Set(features.map(({ id }) => owners.get(id))).size, regions.length);
  for (const feature of features) {
    const region = owners.get(feature.id) ?? assert.fail(`${feature.id} names no edge`);
    const { area, planeArea } = feature.properties;
    assert(Math.abs(planeArea / (region.area * plane.resolution ** 2) - 1) < 1e-12, `${feature.id}: planeArea`);
    if (plane.projection === 'planar') assertExact(feature, region, plane);
    else {
      assertOnCourse(polygonsOf(feature).flat(), region.edges.map(numbersOf), plane);
      const drawn = measure(feature);
      const slack = drawn.perimeter * Math.min(10, 0.02 + drawn.perimeter / 100) + 1;
      assert(Math.abs(drawn.area - area) <= slack, `${feature.id}: its area is ${area}, but ${drawn.area} is drawn`);
    }
  }
}
