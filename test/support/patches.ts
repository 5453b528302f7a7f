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

/** What a user might do next to a query. */
export function randomPatch(random, query, events, shape) {
  const nudge = () => {
    const { window, where } = nudgeQuery(random, query);
    const isReversed = window && (window.from ?? -Infinity) > (window.to ?? Infinity);
    return where === query.where && !isReversed ? { window } : { where: { value: where?.value } };
  };
  const layer = () => ({ layers: { [random.pick(['a', 'b', 'c'])]: randomLayer(random, shape) } });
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
