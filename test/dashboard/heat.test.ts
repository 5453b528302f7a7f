import { expect, test } from 'vitest';
import { extentOf, heatReader, heatSteps } from '../../dashboard/layers/kinds/heat.ts';
import { createProjection } from '../../protocol/projection.ts';
import { Chart } from '../../protocol/render/chart.ts';

const planeOf = (projection, center) => ({ projection, center, resolution: 0.01 });
const WORLD = planeOf('mercator', [-95.123456789, 37]);
const SEAM = Math.floor(new Chart(WORLD).seam);

test.each([
  ['mercator', WORLD, [-2e8, 2e8, 3e8, 6e8]],
  ['the whole world', WORLD, [-SEAM, -6e8, SEAM, 6e8]],
  ['across 180°', planeOf('mercator', [175, 0]), [-2e8, -1e8, 2e8, 1e8]],
  ['stereographic', planeOf('stereographic', [-95, 37]), [-3e8, -1e8, 3e8, 2e8]],
  ['round a pole', planeOf('stereographic', [0, 90]), [-2e8, -1e8, 1e8, 2e8]],
  ['planar', planeOf('planar', [0, 0]), [40_000, -90_000, 70_000, 100]],
])('each pixel is read at its centre, inside the extent: %s', (_, plane, [left, bottom, right, top]) => {
  const [width, height] = [7, 5];
  const chart = new Chart(plane);
  const bbox = [...chart.position(left, bottom), ...chart.position(right, top)];
  const raster = { bbox, width, height, values: Array.from({ length: width * height }, (_, i) => i) };
  const [read, [west, south, east, north]] = [heatReader(raster, plane), extentOf(raster, plane)];
  const placeOf = (column, row) =>
    createProjection(plane).unproject(left + ((right - left) * column) / width, top - ((top - bottom) * row) / height);
  for (const i of raster.values) {
    const [lon, lat] = placeOf((i % width) + 0.5, Math.floor(i / width) + 0.5);
    expect(read([lon, lat])).toBe(i);
    expect(lon >= west && lon <= east && lat >= south && lat <= north).toBe(true);
  }
  expect(read(placeOf(1, -0.1))).toBeUndefined();
});

test('the steps are round, few, whole for counts, and leave only the coldest places bare', () => {
  expect(heatSteps([0, 0, 3412])).toEqual([500, 1000, 1500, 2000, 2500, 3000]);
  expect(heatSteps([0, 1, 2])).toEqual([1, 2]);
  expect(heatSteps([9000, 9003])).toEqual([9000, 9001, 9002, 9003]);
  expect(heatSteps([0, 0.65])).toEqual([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);
  expect(heatSteps([1510, 3656])).toEqual([1500, 2000, 2500, 3000, 3500]);
  expect([[4, 4], [0, 0], []].map(heatSteps)).toEqual([[4], [], []]);
});
