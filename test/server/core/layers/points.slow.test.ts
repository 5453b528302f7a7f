import { afterEach, expect, test, vi } from 'vitest';
import type { PointsSpec } from '../../../../protocol/schemas/layers.ts';
import { points } from '../../../../server/core/layers/points/index.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { referencePoints } from '../../../reference/points.ts';
import { generateEvents, Random, TIMINGS } from '../../../support/generators.ts';
import { LayerDriver } from '../../../support/layer-driver.ts';
import { wander } from '../../../support/wander.ts';

afterEach(() => vi.restoreAllMocks());

const type = 'points';

test('equals a recomputation, identical events included', () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed);
    const driver = new LayerDriver(points);
    const generated = generateEvents(random, 300, random.pick(['random', 'tiny']), TIMINGS[seed % 4]);
    const events = generated.flatMap((event) => Array.from({ length: random.pick([1, 1, 1, 3]) }, () => event));
    const styles = [0, 1].map(() => ({
      fields: random.pick([undefined, ['group', 'value'], ['flag']]),
      orderBy: random.pick([undefined, undefined, 'value', 'group', 'flag', '$time']),
    }));
    wander<PointsSpec>({
      ...{ random, driver, events, steps: 60 },
      randomSpec: () => ({ type, limit: random.pick([undefined, 1, 5, 40]), ...random.pick(styles) }),
      check: (view, query, spec) => {
        const { total, atoms } = referencePoints(
          driver.events,
          driver.events.map(({ hash }) => hash),
          query,
          spec,
        );
        expect(view.update(query, spec).points ?? []).toEqual(atoms);
        expect(view.meta).toEqual({ total, fields: spec.fields ?? [] });
      },
    });
  }
});

test('does not depend on arrival order, even where hashes collide', () => {
  const events = generateEvents(new Random(1), 200, 'tiny', 'equal');
  const [first, second] = [events, events.toReversed()].map((arrivals) => {
    const driver = new LayerDriver(points);
    driver.append(arrivals);
    driver.store.hash.set(driver.store.hash.map((hash) => hash % 2));
    return driver.open().update({}, { type, limit: 150, fields: ['value'] });
  });
  expect(first.points).toHaveLength(150);
  expect(second).toEqual(first);
});

test('a sliding window needs no rescan, and a drained reserve gets one', () => {
  const driver = new LayerDriver(points);
  const events = generateEvents(new Random(2), 2000);
  const view = driver.open();
  const spec = { type, limit: 50, orderBy: '$time' } as const;
  driver.append(events.slice(0, 1000));
  view.update({ window: { last: '900s' } }, { type, limit: 50 });
  const scans = vi.spyOn(Selection.prototype, 'rows');
  for (let next = 1000; next < 2000; next += 10) {
    driver.append(events.slice(next, next + 10));
    view.update({ window: { last: '900s' } }, { type, limit: 50 });
  }
  expect(scans).not.toHaveBeenCalled();

  view.update({}, spec);
  const query = { window: { to: 1_900_000 } };
  expect(view.update(query, spec).points).toEqual(referencePoints(events, driver.store.hash, query, spec).atoms);
  expect(scans).toHaveBeenCalledTimes(2);
});

test('a limit above one sorted run gives the same order', () => {
  const driver = new LayerDriver(points);
  driver.append(generateEvents(new Random(3), 20_000));
  const spec = { type, limit: 17_000, orderBy: 'value' } as const;
  const { atoms } = referencePoints(driver.events, driver.store.hash, {}, spec);
  expect(driver.open().update({}, spec).points.join()).toBe(atoms.join());
});

test("fields named like a feature's own properties get a prefix", () => {
  const names = ['kind', 'time', 'fields.time'];
  const driver = new LayerDriver(points, { fields: names.map((name) => ({ name, type: 'string' })) });
  const view = driver.open();
  view.update({}, { type, fields: [...names, 'kind'] });
  expect(view.meta).toEqual({ total: 0, fields: ['fields.kind', 'fields.fields.time', 'fields.time'] });
});
