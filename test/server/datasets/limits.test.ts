import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { temporaryDirectory } from '../../support/cli.ts';
import { toCsv, upTo } from '../../support/server.ts';
import { engineForTest, PLANE, START } from './support.ts';

const TRIPS = { ...PLANE, id: 'id', fields: { n: 'number' } } as const;
const trips = (count: number, first = 0) => upTo(count).map((i) => ({ x: i, y: 1, time: START, id: first + i, n: i }));
const refusal = (limit: string) => ({ code: 'limit_exceeded', message: expect.stringContaining(`limits.${limit}`) });

test('one data set too many is refused, until another is dropped', async () => {
  const { catalog } = await engineForTest({ a: TRIPS, b: TRIPS }, { limits: { datasets: 2 } });
  await expect(catalog.define('c', TRIPS)).rejects.toMatchObject(refusal('datasets'));
  expect(await catalog.define('a', TRIPS)).toBe(false);
  await catalog.drop('a');
  expect(await catalog.define('c', TRIPS)).toBe(true);
});

test('writes that come together stay within storeBytes, and each is taken or refused whole', async () => {
  const storeBytes = 500_000;
  const { catalog, gateway, post } = await engineForTest(
    { a: TRIPS, b: TRIPS },
    { limits: { storeBytes }, dataDir: temporaryDirectory() },
  );
  const posts = await Promise.allSettled(upTo(8).map((i) => post(i % 2 ? 'a' : 'b', trips(700, 700 * i))));
  const refused = posts.filter(({ status }) => status === 'rejected');
  expect(refused.length).toBeGreaterThan(3);
  for (const { reason } of refused) expect(reason).toMatchObject(refusal('storeBytes'));
  const held = (await gateway.query('a', {})).events + (await gateway.query('b', {})).events;
  expect(held).toBe(700 * (8 - refused.length));
  expect(catalog.storeBytes).toBeLessThanOrEqual(storeBytes);
  await Promise.all([catalog.drop('a'), catalog.drop('b')]);
  expect(catalog.storeBytes).toBe(0);
});

test('at storeBytes deletions are still taken, and make room', async () => {
  const definition = { ...TRIPS, fields: { text: 'string' } } as const;
  const { catalog, post } = await engineForTest({ a: definition }, { limits: { storeBytes: 100_000 } });
  const long = (id: number) => [{ ...trips(1, id)[0], text: `${id}`.padEnd(3000, '.') }];
  for (const id of upTo(10)) await post('a', long(id));
  await expect(post('a', long(10))).rejects.toMatchObject(refusal('storeBytes'));
  await catalog.get('a').remove('0');
  await vi.waitFor(() => post('a', long(10)), 30_000);
  expect(catalog.get('a').status().events).toBe(10);
});

test('a file that does not fit storeBytes is not loaded to its end, and says why', async () => {
  const file = join(temporaryDirectory(), 'trips.csv');
  writeFileSync(file, toCsv(trips(60_000)));
  const { catalog } = await engineForTest({}, { limits: { storeBytes: 1_000_000 } });
  await expect(catalog.define('a', { ...TRIPS, file })).rejects.toMatchObject(refusal('storeBytes'));
  expect(catalog.get('a').status().warnings).toMatchObject([{ code: 'file_unread' }]);
});

test('copies for tokens give way when nobody holds them, and are refused when others fill indexBytes', async () => {
  const { catalog, post } = await engineForTest({ a: TRIPS }, { limits: { indexBytes: 200_000 } });
  await post('a', trips(1000));
  const [dataset, scopeOf] = [catalog.get('a'), (gte: number) => ({ where: { n: { gte } } })];
  for (const least of upTo(5)) await dataset.prepare(scopeOf(least));
  const held = [10, 11].map((least) => dataset.seenBy(scopeOf(least)));
  expect(held.map(({ store }) => store.count)).toEqual([990, 989]);
  await expect(dataset.prepare(scopeOf(12))).rejects.toMatchObject(refusal('indexBytes'));
  held[0].release();
  await dataset.prepare(scopeOf(12));
});

test('a full store on the event clock takes the post that expires its old events, and no other', async () => {
  const definition = { ...PLANE, fields: {}, clock: 'event', retention: { age: '1h' } } as const;
  const { post, catalog } = await engineForTest({ trips: definition }, { limits: { storeBytes: 100_000 } });
  const at = (time: number) => Array.from({ length: 100 }, (_, x) => ({ x, y: 1, time }));
  const fill = async () => {
    for (let posts = 0; posts < 100; posts++) await post('trips', at(START));
  };
  await expect(fill()).rejects.toMatchObject({ code: 'limit_exceeded' });
  await expect(post('trips', at(START + 1000))).rejects.toMatchObject({ code: 'limit_exceeded' });
  expect(await post('trips', at(START + 7_200_000))).toMatchObject({ accepted: 100 });
  expect(catalog.get('trips').store.count).toBe(100);
});
