import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, serverForTest, toCsv, upTo } from '../../support/server.ts';

function csvFile(events: object[]) {
  const file = join(temporaryDirectory(), 'trips.csv');
  writeFileSync(file, toCsv(events));
  return file;
}

test('ingest defines a data set from the whole file, and gives it the events that serve would', async () => {
  const events = numberedEvents(12_000).map((event) => ({
    ...event,
    lat: event.n === 11_000 ? 95 : event.lat,
    fare: event.n === 5 ? 'free' : event.n % 50,
    zip: event.n < 11_900 ? '98101' : '02134',
    kind: ['taxi', 'NA', 'bus', 'N/A', '-'][event.n % 5],
  }));
  const file = csvFile(events);
  const server = await serverForTest({ datasets: { served: { file } } });
  const { status, stdout, stderr } = await runCli(['ingest', file, '--to', server.url]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ accepted: 11_999, rejected: 1, errors: [{ row: 11_001 }] });
  expect(stderr).toContain('11,999 events accepted, 1 row rejected (1 out_of_range)');
  const { plane, fields, time, bounds } = server.status('served');
  expect(server.status('trips')).toMatchObject({ events: 11_999, plane, fields, time, bounds });
  expect(fields.zip).toEqual({ type: 'string', distinct: 2 });
  expect(fields.kind).toEqual({ type: 'string', distinct: 2 });
});

test.each([{}, { fields: { fare: 'number', zip: 'string', year: 'number' } }] as const)(
  'a data set defined as %j gets the same values by ingest, by an upload and by serve',
  async (given) => {
    // Only a rejected row shows that the codes are text, so the server cannot tell from what it is sent.
    const events = numberedEvents(20).map(({ lon, lat, n }) => ({
      ...{ lon, lat: n === 19 ? 95 : lat, year: 2024, month: 5, day: n + 1 },
      ...{ fare: n === 5 ? 'free' : n, zip: n === 19 ? '02134' : '98101' },
    }));
    const file = csvFile(events);
    const server = await serverForTest({ datasets: { served: { ...given, file }, trips: given, uploaded: given } });
    const url = (name: string) => `${server.url}/v1/datasets/${name}`;
    const pointsOf = async (name: string) => {
      const layers = { all: { type: 'points', fields: ['fare', 'zip', 'year'] } };
      return (await request(`${url(name)}/query`, 'POST', { layers })).body.layers.all.features;
    };
    await runCli(['ingest', file, '--to', server.url]);
    await request(`${url('uploaded')}/events?file=true`, 'POST', toCsv(events));
    const served = await pointsOf('served');
    expect(served).toHaveLength(19);
    expect(await pointsOf('trips')).toEqual(served);
    expect(await pointsOf('uploaded')).toEqual(served);
  },
);

test('ingest adds to the data set that the URL names, and numbers its refusals as in the file', async () => {
  const server = await serverForTest({ datasets: { taxis: {} }, limits: { eventBytes: 200 } });
  await server.ingest('taxis', numberedEvents(2));
  const [a, b, c] = numberedEvents(3, 2).map((event) => ({ ...event, note: '' }));
  const file = csvFile([{ ...c, lat: 95 }, a, { ...c, note: 'x'.repeat(300) }, b]);
  const args = ['ingest', file, '--to', `${server.url}/v1/datasets/taxis`];
  const { errors } = JSON.parse((await runCli(args)).stdout);
  expect(errors).toMatchObject([
    { row: 1, code: 'out_of_range' },
    { row: 3, code: 'limit_exceeded' },
  ]);

  const refused = await runCli([...args, '--time-zone', '+02:00']);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('"timeZone"') });
  expect(await numbersAt(server.url, 'taxis')).toEqual(upTo(4));
});
