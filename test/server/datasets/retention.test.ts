import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import type { Definition, Query } from '../../../server/index.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, serverForTest, toCsv, upTo } from '../../support/server.ts';

const PATIENTLY = { timeout: 20_000, interval: 10 };
const from = (first: number, count: number) => upTo(count).map((i) => first + i);

async function watch(url: string, query: Query) {
  const client = await connect(url);
  onTestFinished(() => client.close());
  return client.open('trips', query);
}

test('on the event clock, old events leave and those that come too old are reported', async () => {
  const server = await serverForTest({ datasets: { trips: { clock: 'event', retention: { age: '10s' } } } });
  await server.ingest('trips', numberedEvents(30));
  expect(await numbersAt(server.url, 'trips')).toEqual(from(20, 10));
  expect(await server.ingest('trips', numberedEvents(2, 19))).toMatchObject({
    accepted: 1,
    errors: [{ row: 1, code: 'too_old', message: expect.stringContaining('2024-01-01T00:00:19') }],
  });
  expect(server.status('trips')).toMatchObject({ events: 11, rejected: 1, fields: { n: { min: 20 } }, warnings: [] });
});

test('one fast device clock expires nothing', async () => {
  const server = await serverForTest({ datasets: { trips: { clock: 'event', retention: { age: '1h' } } } });
  const at = (n: number, hours: number) => ({ ...numberedEvents(1, n)[0], time: Date.now() + hours * 3_600_000 });
  await server.ingest('trips', [at(0, -0.5), at(1, 20)]);
  expect(await numbersAt(server.url, 'trips')).toEqual([0, 1]);
});

test('on the wall clock, events leave a session though none arrives', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2024, 0, 1, 0, 1) });
  onTestFinished(() => void vi.useRealTimers());
  const server = await serverForTest({ datasets: { trips: { retention: { age: '1h' } } } });
  await server.ingest('trips', numberedEvents(30));
  const session = await watch(server.url, { layers: { all: { type: 'points' } } });
  for (const [seconds, left] of [
    [19, 10],
    [40, 0],
  ]) {
    vi.setSystemTime(Date.UTC(2024, 0, 1, 1, 0, seconds));
    await vi.waitUntil(() => session.result().events === left, PATIENTLY);
    expect(session.layer('all').features).toHaveLength(left);
  }
  expect(server.status('trips')).toMatchObject({ time: null, bounds: null });
});

test.each(['mercator', 'stereographic'] as const)(
  'bounds and warnings on %s follow the live events',
  async (projection) => {
    const trips: Definition = { projection, center: [-122, 47], retention: { events: 300 } };
    const server = await serverForTest({ datasets: { trips, fresh: trips } });
    await server.ingest('trips', [{ ...numberedEvents(1)[0], lon: -30, lat: 1 }, ...numberedEvents(299, 1)]);
    expect(server.status('trips').warnings.map(({ code }) => code)).toContain('distorted_lengths');
    await server.ingest('trips', numberedEvents(100, 300));
    await server.ingest('fresh', numberedEvents(300, 100));
    expect((await server.query('trips', {})).warnings).toEqual([]);
    expect(server.status('trips').bounds).toEqual(server.status('fresh').bounds);
  },
);

test('a changed retention holds at once and after a restart, brings nothing back, and lets older events in', async () => {
  const dataDir = temporaryDirectory();
  const server = await serverForTest({ dataDir, datasets: { trips: {} } });
  await server.ingest('trips', numberedEvents(50));
  const query: Query = { layers: { area: { type: 'aoi' }, outline: { type: 'alpha', radius: 3000 } } };
  const session = await watch(server.url, query);
  await server.define('trips', { retention: { events: 20 } });
  expect(await numbersAt(server.url, 'trips')).toEqual(from(30, 20));
  expect((await server.ingest('trips', numberedEvents(1, 3))).errors).toMatchObject([{ code: 'too_old' }]);
  await server.define('trips', { retention: 'all' });
  await server.ingest('trips', numberedEvents(1, 5));
  await session.update({});
  await session.settled();
  expect(session.result()).toEqual(await server.query('trips', query));
  await server.close();

  const again = await serverForTest({ dataDir });
  expect(await numbersAt(again.url, 'trips')).toEqual([5, ...from(30, 20)]);
});

test('a file is read again when its retention changes, in whatever order its rows are', async () => {
  const dataDir = temporaryDirectory();
  const file = join(dataDir, 'trips.csv');
  writeFileSync(file, toCsv(numberedEvents(4000).reverse()));
  for (const [retention, events] of [
    [{ age: '1m' }, 60],
    [{ events: 100 }, 100],
    ['all', 4000],
  ] as const) {
    const server = await serverForTest({ dataDir, datasets: { trips: { file, retention } } });
    expect(server.status('trips')).toMatchObject({ events, rejected: 0 });
    await server.close();
  }
});
