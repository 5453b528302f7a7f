import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, type HullstreamError } from '../../../client-sdk/index.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { request, serverForTest } from '../../support/server.ts';

const fire = (acq_time: number) => ({ lon: 10, lat: 50, acq_date: '2024-05-13', acq_time });
const at = (clock: string) => Date.parse(`2024-05-13T${clock}Z`);

test('the choices reach HTTP, the status and the SDK, and following one works', async () => {
  const server = await serverForTest({ datasets: { fires: {} } });
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const first = [fire(5), fire(12)];
  const { choices } = (await client.ingest('fires', first).catch((error: unknown) => error)) as HullstreamError;
  const minutes = { time: ['acq_date', 'acq_time'], timeFormat: 'HHmm' };
  expect(choices).toContainEqual(expect.objectContaining({ settings: minutes }));
  expect(await request(`${server.url}/v1/datasets/fires/events`, 'POST', first)).toMatchObject({
    status: 422,
    body: { error: { code: 'needs_setting', choices } },
  });
  expect((await client.status('fires')).warnings).toMatchObject([{ code: 'needs_setting', choices }]);

  await client.define('fires', minutes);
  await client.ingest('fires', first);
  await client.ingest('fires', [fire(1405)]);
  expect(await client.status('fires')).toMatchObject({ time: { from: at('00:05'), to: at('14:05') }, warnings: [] });
});

test('a later batch settles what the first could not', async () => {
  const server = await serverForTest({ datasets: { fires: {} } });
  await expect(server.ingest('fires', [fire(5), fire(12)])).rejects.toMatchObject({ code: 'needs_setting' });
  await server.ingest('fires', [fire(1405)]);
  await server.ingest('fires', [fire(5)]);
  expect(server.status('fires')).toMatchObject({ state: 'ready', time: { from: at('00:05'), to: at('14:05') } });
});

test.each([
  [{ lon360: true }, { lon: 181 }],
  [{ nullIsland: true }, { lon: 0, lat: 0 }],
  [{ timeFormat: 'd/M/yyyy' }, { time: '01/02/2024' }],
  [{ timeUnit: 's' as const }, { time: 86_400 }],
])('a stream may gain %j, which a rejected row names', async (settings, odd) => {
  const dataDir = temporaryDirectory();
  const server = await serverForTest({ dataDir, datasets: { ships: {} } });
  const good = { lon: 170, lat: 50, time: '2024-05-13' };
  await server.ingest('ships', [good]);
  const { errors } = await server.ingest('ships', [{ ...good, ...odd }]);
  expect(errors[0].message).toContain(Object.keys(settings)[0]);
  await server.define('ships', settings);
  expect(await server.ingest('ships', [{ ...good, ...odd }])).toMatchObject({ accepted: 1 });
  await expect(
    server.define('ships', { lon360: false, nullIsland: false, timeFormat: 'yyyy', timeUnit: 'ms' }),
  ).rejects.toThrow(Object.keys(settings)[0]);
  await server.close();
  expect((await serverForTest({ dataDir })).status('ships')).toMatchObject({ events: 2, definition: settings });
});

test.each(['lon360', 'nullIsland'])('a file’s data set may not gain %s', async (key) => {
  const file = join(temporaryDirectory(), 'ships.csv');
  writeFileSync(file, 'lon,lat\n1,2\n');
  const server = await serverForTest({ datasets: { ships: { file } } });
  const refusal = { code: 'definition_conflict', message: expect.stringContaining(`"${key}"`) };
  await expect(server.define('ships', { file, [key]: true })).rejects.toMatchObject(refusal);
});
