import { nudgeQuery, randomBox, randomLength, randomWhere, randomWindow } from './generators.ts';

export function randomLayer(random, shape) {
  const length = randomLength(random, shape);
  return random.pick([
    { type: 'aoi' },
    { type: 'aoi', against: random.pick(['window', 'all']), dig: random.pick([75, 90, 135, 180]) },
    { type: 'alpha', radius: length },
    { type: 'alpha', radius: length, bridges: true },
    { type: 'density', cell: length, thresholds: [1, 2, 4] },
    { type: 'density', cell: length, measure: random.pick(['sum', 'max', 'mean']), field: 'value', values: true },
    { type: 'histogram', field: random.pick(['value', 'group', '$time']) },
    { type: 'points', limit: random.pick([10, 1000]), fields: ['group'] },
  ]);
}

/** Also the layers and options that `expectRecomputation` has no reference for. */
export function anyLayer(random, shape) {
  if (random.chance(0.5)) return randomLayer(random, shape);
  // Wider than a step of the plane, and narrower than the plane.
  const length = Math.min(Math.max(randomLength(random, shape), 0.08), 1e6);
  return random.pick([
    { type: 'chi', ratio: random.pick([0, 0.3, [0.1, 0.6]]) },
    { type: 'chi', length, clusters: { distance: length, minPoints: 3 } },
    { type: 'alpha', radius: random.pick(['auto', [length, 2 * length]]) },
    { type: 'alpha', radius: length, ...random.pick([{ order: 2 }, { snap: length / 2 }, { octilinear: true }]) },
    { type: 'alpha', radius: length, simplify: { lambda: 0.5, holes: random.chance(0.5) } },
    { type: 'density', cell: length, shape: 'hex', thresholds: [1, 2, 4] },
    { type: 'labels', size: length, weight: 'value', method: random.pick(['online', 'greedy']) },
    { type: 'influence', top: 2, raster: 4, metric: random.pick(['l1', 'l2']) },
  ]);
}

/** What a user might do next to a query. */
export function randomPatch(random, query, events, shape, layerOf = randomLayer) {
  const nudge = () => {
    const { window, where } = nudgeQuery(random, query);
    const isReversed = window && (window.from ?? -Infinity) > (window.to ?? Infinity);
    return where === query.where && !isReversed ? { window } : { where: { value: where?.value } };
  };
  const layer = () => ({ layers: { [random.pick(['a', 'b', 'c'])]: layerOf(random, shape) } });
  const moves = [
    nudge,
    nudge,
    nudge,
    layer,
    () => ({ window: randomWindow(random, events) ?? null }),
    () => ({ window: randomWindow(random, events) ?? null }),
    () => ({ where: random.chance(0.3) ? null : randomWhere(random) }),
    () =>
      random.pick([
        { within: random.chance(0.4) ? randomBox(random, events) : null },
        { viewport: random.chance(0.5) ? randomBox(random, events) : null },
        { latest: random.chance(0.3) ? 'value' : null },
        { layers: { c: null } },
      ]),
  ];
  return random.pick(moves)();
}
