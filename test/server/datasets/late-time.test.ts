import { expect, test } from 'vitest';
import { temporaryDirectory } from '../../support/cli.ts';
import { request, serverForTest } from '../../support/server.ts';

const PLACE = { lon: 10, lat: 50 };
const TIME = Date.parse('2024-05-13T14:05Z');

test.each<[object, object?]>([
  [{ time: '2024-05-13T14:05Z' }],
  [{ gps: { ts: TIME / 1000 } }],
  [{ year: 2024, month: 5, day: 13, hour: 14, minute: 5 }],
  [{ acq_date: '13/05/2024', acq_time: 1405 }],
  [{ time: '2024-05-13 16:05' }, { timeZone: '+02:00', fields: { n: 'number' } }],
])('a time that the first events lack is taken from later ones: %j', async (timed, given = {}) => {
  const options = { dataDir: temporaryDirectory(), datasets: { feed: given } };
  const start = Date.now();
  const first = await serverForTest(options);
  await first.ingest('feed', [PLACE]);
  await first.ingest('feed', [{ ...PLACE, ...timed }]);
  expect(first.status('feed')).toMatchObject({ time: { from: TIME }, warnings: [] });
  await first.close();

  const server = await serverForTest(options);
  expect(await server.ingest('feed', [PLACE, { ...PLACE, ...timed }])).toMatchObject({ accepted: 2 });
  const query = { window: { from: start }, layers: { all: { type: 'points' } } };
  const { body } = await request(`${server.url}/v1/datasets/feed/query`, 'POST', query);
  expect(server.status('feed').events).toBe(4);
  expect(body.layers.all.features).toHaveLength(2);
});

test('a later time that is unclear is asked about, and following a choice works', async () => {
  const server = await serverForTest({ datasets: { feed: {} } });
  await server.ingest('feed', [PLACE]);
  const unclear = [{ ...PLACE, gps_time: '2024-05-13T14:05Z', event_time: '2024-06-01T10:00Z' }];
  const url = `${server.url}/v1/datasets/feed`;
  const { choices } = (await request(`${url}/events`, 'POST', unclear)).body.error;
  expect((await request(url, 'PUT', choices[0].settings)).status).toBe(200);
  await server.ingest('feed', unclear);
  expect(server.status('feed')).toMatchObject({ events: 2, time: { from: TIME } });
  expect((await request(url, 'PUT', choices[1].settings)).status).toBe(409);
});

test.each<[object, object]>([
  [{ time: null }, { time: '2024-05-13T14:05Z' }],
  [{}, { t: 21.5, time: 'soon' }],
  [{}, { delivery_date: '2024-05-13', updated_at: '2024-05-13T14:05Z' }],
])('with %j, %j are attributes', async (given, later) => {
  const server = await serverForTest({ datasets: { feed: given } });
  await server.ingest('feed', [PLACE]);
  await server.ingest('feed', [{ ...PLACE, ...later }]);
  const { definition, fields } = server.status('feed');
  expect(definition.time).toBeNull();
  expect(Object.keys(fields)).toEqual(Object.keys(later));
});
