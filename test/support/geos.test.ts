import { expect, it } from 'vitest';
import { invalidity } from './geos.ts';

const region = (ring, id) => ({
  id,
  properties: { kind: 'region' },
  geometry: { type: 'Polygon', coordinates: [ring.split(' ').map((pair) => pair.split(',').map(Number))] },
});

it.each([
  [['0,0 2,2 2,0 0,2 0,0'], /Self-intersection/],
  [['0,0 0,2 2,0 0,0'], /right-hand rule/],
  [['0,0 4,0 0,4 0,0', '1,1 5,1 1,5 1,1'], /between regions/],
])('finds the fault in %j', (rings, reason) => {
  expect(invalidity({ features: rings.map(region) })).toMatch(reason);
});
