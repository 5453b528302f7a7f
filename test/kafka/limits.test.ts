import { expect, test, vi } from 'vitest';
import { Random } from '../support/generators.ts';
import { engineForTest, PLANE, START, valuesIn } from '../server/datasets/support.ts';
import { request, upTo } from '../support/server.ts';
import { eventually, useCluster } from './cluster.ts';

const cluster = useCluster();
const TRIPS = { ...PLANE, fields: { n: 'number' }, retention: 'all' } as const;
const trips = (count: number, first = 0) => upTo(count).map((i) => ({ x: i, y: 1, time: START, n: first + i }));

test('at storeBytes the consumer pauses and says so, and goes on without loss once there is room', async () => {
  const topic = await cluster.createTopic(1);
  const server = await cluster.serve(topic, TRIPS, { limits: { storeBytes: 500_000 } });
  await server.define('ballast', TRIPS);
  await server.ingest('ballast', trips(5000));
  await cluster.produce(topic, trips(5000), 1);
  await eventually(() => expect(server.status('feed').state).toBe('unavailable'));
  const { events, warnings } = await server.query('feed', {});
  expect(events).toBeLessThan(5000);
  expect(warnings).toEqual([{ code: 'behind_log', message: expect.stringContaining('limits.storeBytes') }]);
  const lag = `hullstream_log_lag{dataset="feed"} ${5000 - events}\n`;
  await eventually(async () => expect((await request(`${server.url}/metrics`)).body).toContain(lag));

  await request(`${server.url}/v1/datasets/ballast`, 'DELETE');
  await eventually(() => expect(server.status('feed')).toMatchObject({ state: 'ready', events: 5000, warnings: [] }));
});

test('while the views are not ready for more, the consumer waits and its lag is reported', async () => {
  const topic = await cluster.createTopic(1);
  const { catalog, publisher } = await engineForTest(
    { feed: { ...TRIPS, kafka: { topic } } },
    { kafka: cluster.ensemble() },
  );
  const feed = catalog.get('feed');
  await eventually(() => expect(feed.state).toBe('ready'));
  let release = () => {};
  vi.spyOn(publisher, 'whenReady').mockReturnValue(new Promise((resolve) => (release = resolve)));
  try {
    await cluster.produce(topic, trips(3000), 1);
    await eventually(() => expect(feed.warnings()).toMatchObject([{ code: 'behind_log' }]));
    expect([feed.progress.lag, feed.store.count]).toEqual([3000, 0]);
  } finally {
    release();
  }
  await eventually(() => expect(feed.status()).toMatchObject({ events: 3000, warnings: [] }));
});

test('tenants’ ids have keys of their own, so a reader of the compacted topic holds the same', async () => {
  const topic = await cluster.createTopic();
  const definition = { ...TRIPS, id: 'id', tenant: 'org' };
  const writer = await engineForTest(
    { feed: { ...definition, kafka: { topic, write: true } } },
    { kafka: cluster.ensemble() },
  );
  const [feed, random, expected] = [writer.catalog.get('feed'), new Random(1), new Map()];
  for (const trip of trips(40)) {
    const [tenant, id] = [random.pick(['acme', 'acme/1', 'beta']), random.pick(['2', '1/2', '3'])];
    if (random.chance(0.25)) {
      await feed.remove(id, { tenant });
      expected.delete(`${tenant} ${id}`);
    } else {
      await writer.post('feed', [{ ...trip, org: tenant, id }], { tenant });
      expected.set(`${tenant} ${id}`, trip.n);
    }
  }
  const numbers = [...expected.values()].sort((a, b) => a - b);
  await eventually(() => expect(valuesIn(feed.store, 'n')).toEqual(numbers));

  // What compaction leaves: the last record of each key.
  const last = new Map((await cluster.readAll(topic)).map(({ key, value }) => [String(key), value]));
  expect([...last.keys()]).toEqual(expect.arrayContaining(['acme/1/2', 'acme%2F1/2']));
  const compacted = await cluster.createTopic();
  await cluster.send(
    compacted,
    [...last].map(([key, value]) => ({ key, value })),
  );
  const reader = await engineForTest(
    { feed: { ...definition, kafka: { topic: compacted } } },
    { kafka: cluster.ensemble() },
  );
  await eventually(() => expect(valuesIn(reader.catalog.get('feed').store, 'n')).toEqual(numbers));
});
