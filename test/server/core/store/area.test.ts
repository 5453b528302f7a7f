import { expect, test } from 'vitest';
import { createProjection, toSite } from '../../../../protocol/projection.ts';
import { withinArea } from '../../../../server/core/store/area.ts';

const planeOf = (projection, center) => createProjection({ projection, center, resolution: 0.01 });
const polygon = (...rings) => ({ type: 'Polygon', coordinates: rings });
const square = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

test.each([
  [
    'a box',
    ['mercator', [0, 40]],
    [1, 41, 2, 42],
    [
      [1, 41],
      [2, 41.5],
    ],
    [
      [2.00001, 41.5],
      [1.5, 40.99999],
    ],
  ],
  [
    'a box across 180°',
    ['mercator', [170, 0]],
    [179, -1, -179, 1],
    [
      [180, 0],
      [-179, 1],
    ],
    [
      [178, 0],
      [0, 0],
    ],
  ],
  [
    'a box across the seam',
    ['mercator', [0, 0]],
    [179, -1, -179, 1],
    [
      [179.5, 0],
      [-179.5, 0],
    ],
    [
      [0, 0],
      [-178, 0],
    ],
  ],
  [
    'the whole world',
    ['mercator', [20, 0]],
    [-180, -90, 180, 90],
    [
      [-160, 80],
      [20, -80],
    ],
    [],
  ],
  [
    'a cap round the pole',
    ['stereographic', [0, 90]],
    [-180, 85, 180, 90],
    [
      [0, 90],
      [130, 85],
    ],
    [[45, 84.999]],
  ],
  [
    'a polygon with a hole',
    ['mercator', [0, 0]],
    polygon(square(0, 0, 4, 4), square(1, 1, 2, 2)),
    [
      [0, 2],
      [1, 1.5],
      [3, 3],
    ],
    [
      [1.5, 1.5],
      [5, 1],
    ],
  ],
  [
    'a polygon written past 180°',
    ['mercator', [170, 0]],
    polygon(square(178, 0, 182, 4)),
    [
      [-179, 1],
      [179, 1],
    ],
    [[-177, 1]],
  ],
])('%s holds its boundary and its inside, and nothing else', (_, plane, within, inside, outside) => {
  const projection = planeOf(...plane);
  const area = withinArea(projection, within);
  const held = [...inside, ...outside].filter((place) => area.contains(...toSite(projection, ...place)));
  expect(held).toEqual(inside);
});

test.each(['mercator', 'stereographic'])('%s gives a position back to within a centimetre', (name) => {
  const projection = planeOf(name, [-95, 37]);
  const [lon, lat] = projection.unproject(...toSite(projection, -71.0589, 42.3601));
  expect([lon, lat]).toEqual([expect.closeTo(-71.0589, 6.7), expect.closeTo(42.3601, 6.7)]);
});

test('swapped axes in a box are named', () => {
  expect(() => withinArea(planeOf('mercator', [0, 0]), [47, -123, 48, -121])).toThrow(/longitude comes first/);
});
