import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parseDefinition } from '../../../protocol/schemas/definition.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { upTo } from '../../support/server.ts';
import { engineForTest, eventsIn, PLANE, START, valuesIn } from './support.ts';

const TRIPS = { ...PLANE, id: 'id', tenant: 'org', fields: { n: 'number' } } as const;
const [ACME, BETA] = [{ tenant: 'acme' }, { tenant: 'beta' }];
const trip = (org, id, n, more = {}) => ({ x: n, y: 1, time: START + n, org, id, n, ...more });
const numbersSeen = (dataset, scope) => valuesIn(dataset.seenBy(scope).store, 'n');

describe('ids', () => {
  test.each(['checkpoint', 'log'])('are separate for each tenant, also after a restart from the %s', async (from) => {
    const dataDir = temporaryDirectory();
    const first = await engineForTest({ trips: TRIPS }, { dataDir });
    await first.post('trips', [trip('acme', 'a', 1), trip('beta', 'a', 2), trip(null, 'a', 3), trip('acme', 'b', 4)]);
    await first.post('trips', [{ ...trip('beta', 'c', 5), x: 'west' }]);
    await first.close();
    if (from === 'log') rmSync(join(dataDir, 'checkpoints'), { recursive: true });

    const { catalog, post } = await engineForTest({ trips: TRIPS }, { dataDir });
    const trips = catalog.get('trips');
    await post('trips', [trip('acme', 'a', 6)], ACME);
    await trips.remove('b', BETA);
    expect([numbersSeen(trips, ACME), numbersSeen(trips, BETA)]).toEqual([[4, 6], [2]]);
    await trips.remove('a', BETA);
    await trips.remove('a');
    expect(valuesIn(trips.store, 'n')).toEqual([4, 6]);
    await expect(trips.remove('b')).rejects.toMatchObject({
      code: 'bad_request',
      message: expect.stringContaining('?tenant='),
    });
    expect([trips.status(ACME).rejected, trips.status(BETA).rejected]).toEqual([0, 1]);
  });

  test('cannot be made to meet by slashes, escapes or leading zeros', async () => {
    const { catalog, post } = await engineForTest({ trips: { ...PLANE, id: 'id', tenant: 'org' } });
    const pairs = [
      ['7', '1'],
      ['007', '1'],
      ['a/b', 'c'],
      ['a', 'b/c'],
      ['a%2Fb', 'c'],
      [null, 'a/b/c'],
      ['NA', '1'],
    ];
    await post('trips', [trip(7, 1, 0)]);
    await post(
      'trips',
      pairs.map(([org, id], n) => trip(org, id, n)),
    );
    expect(valuesIn(catalog.get('trips').store, 'n')).toEqual(upTo(7));
    expect(numbersSeen(catalog.get('trips'), { tenant: '7' })).toEqual([0]);
  });
});

describe('a narrow writer', () => {
  test('cannot write outside its access scope, and its refusals are its own', async () => {
    const { catalog, post } = await engineForTest({ trips: TRIPS });
    await post('trips', [trip('beta', 'a', 1)]);
    const scope = { tenant: 'acme', where: { n: { lt: 10 } } };
    const rows = [trip('beta', 'a', 2), trip(null, 'b', 3), trip('acme', 'c', 40), trip('acme', 'a', 5)];
    expect(await post('trips', rows, scope)).toMatchObject({
      accepted: 1,
      errors: [1, 2, 3].map((row) => ({ row, code: 'forbidden' })),
    });
    const trips = catalog.get('trips');
    expect(valuesIn(trips.store, 'n')).toEqual([1, 5]);
    const scopes = [scope, ACME, {}, BETA, { tenant: 'acme', where: { n: { lt: 9 } } }];
    expect(scopes.map((each) => trips.status(each).rejected)).toEqual([3, 3, 3, 0, 0]);
  });

  test('with a where cannot replace or remove a hidden event, even one that is still on its way', async () => {
    const definition = {
      ...PLANE,
      id: 'id',
      fields: { n: 'number' },
      clock: 'event',
      retention: { age: '1h' },
    } as const;
    const { catalog, post } = await engineForTest({ trips: definition }, { dataDir: temporaryDirectory() });
    const [trips, small] = [catalog.get('trips'), { where: { n: { lt: 10 } } }];
    const [, report] = await Promise.all([
      post('trips', [trip(null, 'hidden', 50), trip(null, 'own', 1)]),
      post('trips', [trip(null, 'hidden', 2), trip(null, 'own', 3)], small),
    ]);
    expect(report).toMatchObject({ accepted: 1, errors: [{ row: 1, code: 'forbidden' }] });
    // A correction that is too old would take the earlier version away.
    await post('trips', [trip(null, 'hidden', 4, { time: START - 1e7 })], small);
    expect([await trips.remove('hidden', small), await trips.remove('unknown', small)]).toEqual([true, true]);
    expect(valuesIn(trips.store, 'n')).toEqual([3, 50]);
    await trips.remove('own', small);
    expect(valuesIn(trips.store, 'n')).toEqual([50]);
  });
});

test.each([
  [{ tenant: 'acme' }, /has no "tenant"/],
  [{ where: { nn: { missing: true } } }, /"nn", which it does not have$/],
  [{ where: { n: { gte: '1' } } }, /holds numbers/],
  [{ where: { n: { notIn: ['1.0'] } } }, /holds numbers/],
  [{ where: { N: { gte: 0 } } }, /"N", which it does not have$/],
])('the access scope %j does not fit, and can do nothing', async (scope, message) => {
  const { catalog, post } = await engineForTest({ trips: { ...PLANE, id: 'id' } });
  const trips = catalog.get('trips');
  // Until the fields are known, a `where` may wait for them.
  const early = 'where' in scope ? trips.seenBy(scope) : undefined;
  await post('trips', [trip('acme', 'a', 1)]);
  expect(early?.store.count ?? 0).toBe(0);
  const actions = [
    () => trips.seenBy(scope),
    () => trips.prepare(scope),
    () => trips.status(scope),
    () => trips.remove('a', scope),
    () => post('trips', [trip('acme', 'b', 1)], scope),
  ];
  for (const act of actions) {
    await expect((async () => act())()).rejects.toMatchObject({
      code: 'forbidden',
      message: expect.stringMatching(message),
    });
  }
});

test('nothing of another tenant is in a status, a dictionary, a position or a clock', async () => {
  const definition = {
    lon: 'lon',
    lat: 'lat',
    center: [0, 10],
    tenant: 'org',
    clock: 'event',
    retention: { age: '30d' },
  } as const;
  const { catalog, post } = await engineForTest({ trips: definition });
  const trips = catalog.get('trips');
  const source = trips.seenBy(ACME);
  const secret = {
    org: 'secret',
    lon: 179.5,
    lat: 70,
    time: '2024-01-09T00:00:00Z',
    kind: 'Secret',
    secretCode: '007',
  };
  const others = [secret, { ...secret, kind: 'SECRET', secretList: [1] }, { ...secret, time: 'secret' }];
  await post('trips', others);
  expect(source).toMatchObject({ isDefined: false, position: 0 });
  const own = { org: 'acme', lon: 1, lat: 10, time: '2024-01-02T00:00:00Z', kind: 'van', tags: [] };
  await post('trips', [...others, own]);
  await post('trips', [...others, { ...own, time: '2020-01-01T00:00:00Z' }]);
  const [status, { version }] = [trips.status(ACME), source.store];
  await post('trips', others);

  expect(JSON.stringify(trips.status())).toMatch(/secret.*data_at_seam/i);
  expect(JSON.stringify(status)).not.toMatch(/secret|2023-12/i);
  expect(status).toMatchObject({ events: 1, ignoredFields: ['tags'], warnings: [], notes: [] });
  expect(status.rejections.samples).toMatchObject([{ row: 0, code: 'too_old' }]);
  expect(trips.status(ACME)).toEqual(status);
  expect(source).toMatchObject({ isDefined: true, position: 1, store: { version, eventClock: Date.parse(own.time) } });
  expect([...source.store.columns].map(([name, { dictionary }]) => [name, dictionary])).toEqual([
    ['org', ['acme']],
    ['kind', ['van']],
  ]);
});

test('an event from a fast clock moves the clock of a where no further than the log’s time, after a restart too', async () => {
  const datasets = { trips: { ...PLANE, clock: 'event', fields: { n: 'number' } } } as const;
  const dataDir = temporaryDirectory();
  const first = await engineForTest(datasets, { dataDir });
  const before = Date.now();
  await first.post('trips', [trip(null, null, 1, { time: before + 3_600_000 })]);
  const after = Date.now();
  await vi.waitUntil(() => Date.now() > after + 1);
  await first.post('trips', [trip(null, null, 50, { time: after + 1 })]);
  await first.close();
  const { catalog } = await engineForTest(datasets, { dataDir });
  const { eventClock } = catalog.get('trips').seenBy({ where: { n: { lt: 10 } } }).store;
  expect(eventClock).toBeGreaterThanOrEqual(before);
  expect(eventClock).toBeLessThanOrEqual(after);
});

test('a scoped copy is built in slices while its data set changes and is compacted, is shared, and sheds its own dead rows', async () => {
  const { catalog, post } = await engineForTest({ trips: TRIPS });
  const trips = catalog.get('trips');
  const tripsFrom = (shift: number, count: number) =>
    upTo(count).map((n) => trip(n % 2 ? 'acme' : 'beta', n, n + shift));
  await post('trips', tripsFrom(0, 30_000));
  let [isBuilt, rounds] = [false, 0];
  const building = trips.prepare(ACME).then(() => (isBuilt = true));
  while (!isBuilt) {
    await post('trips', [trip('acme', 1, ++rounds), trip('acme', 29_999, rounds), trip('acme', `new ${rounds}`, 0)]);
    if (rounds === 1) await trips.redefine({ ...TRIPS, retention: { events: 1e6 } });
    await new Promise(setImmediate);
  }
  await building;
  const source = trips.seenBy(ACME);
  const expectInStep = () =>
    expect(eventsIn(source.store)).toEqual(eventsIn(trips.store).filter((event) => event.includes('acme')));
  expectInStep();
  expect(trips.seenBy({ where: {}, tenant: 'acme' }).store).toBe(source.store);

  const { store } = source;
  await post('trips', tripsFrom(1, 10_000));
  await vi.waitUntil(() => source.store !== store, 30_000);
  expect(source.store.size - source.store.count).toBeLessThan(5000);
  await post('trips', tripsFrom(2, 100));
  expectInStep();
});

test('under a longer retention a scoped copy takes older events again, and none comes back', async () => {
  const keeping = (age: string) => ({ ...TRIPS, clock: 'event', retention: { age } }) as const;
  const { catalog, post } = await engineForTest({ trips: keeping('10ms') });
  const source = catalog.get('trips').seenBy(ACME);
  for (const n of [5, 95, 100]) {
    await post('trips', [trip('acme', n, n)]);
    expect(valuesIn(source.store, 'n')).toContain(n);
  }
  await catalog.define('trips', keeping('1h'));
  await post('trips', [trip('acme', 1, 1), trip('acme', 95, 96)]);
  expect(valuesIn(source.store, 'n')).toEqual([1, 96, 100]);
});

test('the tenant’s field is text, need not be listed, and cannot change', async () => {
  expect(() => parseDefinition({ tenant: 'org', fields: { org: 'number' } })).toThrow(/tenant.*"string"/);
  const { catalog } = await engineForTest({ trips: TRIPS });
  const { definition } = catalog.get('trips').status();
  expect(definition.fields).toEqual({ n: 'number', org: 'string' });
  for (const same of [TRIPS, definition]) expect(await catalog.define('trips', same)).toBe(false);
  await expect(catalog.define('trips', { ...TRIPS, tenant: undefined })).rejects.toThrow(/"tenant" .* cannot change/);
});
