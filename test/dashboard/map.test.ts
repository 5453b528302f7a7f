import { expect, test } from 'vitest';
import { flattenRing } from '../../dashboard/atlas/flatten.ts';
import { spaceOut } from '../../dashboard/atlas/names.ts';
import { rampOf } from '../../dashboard/layers/palette.ts';
import { planarGround, viewportFor } from '../../dashboard/map/ground.ts';

const mercatorY = (lat) => (Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360)) * 180) / Math.PI;

test('planar data keeps its proportions on the map, and comes back the same', () => {
  const { toMap, toData, transform } = planarGround([500_000, 4e6, 500_400, 4e6 + 100]);
  const [a, b] = [toMap([500_000, 4e6]), toMap([500_300, 4e6 + 300])];
  expect(mercatorY(b[1]) - mercatorY(a[1])).toBeCloseTo(b[0] - a[0], 9);
  expect(toData(b)).toEqual([expect.closeTo(500_300, 6), expect.closeTo(4e6 + 300, 6)]);
  const feature = { id: 'a', geometry: { type: 'MultiPoint', coordinates: [[500_000, 4e6]] } };
  expect(transform(feature)).toEqual({ id: 'a', geometry: { type: 'MultiPoint', coordinates: [a] } });
});

test('a viewport is sent only when it leaves data out', () => {
  expect(viewportFor([0, 0, 10, 10], [-4, -4, 14, 14], false)).toBeUndefined();
  expect(viewportFor([0, 70, 10, 84], [-6, 70, 14, 80], false)).toEqual([-5, 63, 15, 90]);
  expect(viewportFor([-195, 0, -165, 10], [170, 0, -170, 10], false)).toBeUndefined();
  expect(viewportFor([160, 0, 170, 10], [170, 0, -170, 10], false)).toEqual([155, -5, 175, 15]);
  expect(viewportFor([0, 0, 1000, 1000], [0, 0, 2000, 10], true)).toEqual([-500, -500, 1500, 1500]);
});

test.each(['light', 'dark'])('a %s ramp can be read by lightness alone', (theme) => {
  for (const variant of [0, 1]) {
    const lightness = rampOf(6, { theme, variant }).map((color) => {
      const [red, green, blue] = color.match(/\d+/g).map(Number);
      return (theme === 'dark' ? 1 : -1) * (0.3 * red + 0.59 * green + 0.11 * blue);
    });
    for (let i = 1; i < 6; i++) expect(lightness[i] - lightness[i - 1]).toBeGreaterThan(15);
  }
});

test('the atlas runs rings past 180°, and closes them through a pole', () => {
  const ring = (...flat) => flat.flatMap((lon, i) => (i % 2 ? [] : [[lon, flat[i + 1]]]));
  expect(flattenRing(ring(179, 0, -179, 0, -179, 1, 179, 0))).toEqual(ring(179, 0, 181, 0, 181, 1, 179, 0));
  expect(flattenRing(ring(0, -70, 120, -70, -120, -70, 0, -70)).slice(3)).toEqual(
    ring(360, -70, 360, -90, 0, -90, 0, -70),
  );
});

test('a town beside a greater one is named only when there is room', () => {
  const town = (lon) => ({ name: '', kind: 'town', position: [lon, 10], zoom: 3 });
  expect(spaceOut([1, 1.5, 60, 1].map(town)).map(({ properties }) => properties.zoom)).toEqual([3, 6, 3]);
});
