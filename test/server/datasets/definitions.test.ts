import { describe, expect, test } from 'vitest';
import type { Definition } from '../../../server/index.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, serverForTest, startServer, upTo } from '../../support/server.ts';

const GIVEN: Definition = { lon: 'lon', lat: 'lat', time: 'time', center: [-122, 47], fields: { n: 'number' } };

describe('inference', () => {
  test('happens once, and a restart keeps the plane, the types and the counts', async () => {
    const dataDir = temporaryDirectory();
    const first = await serverForTest({ dataDir, datasets: { trips: {} } });
    expect(first.status('trips')).toMatchObject({ state: 'waiting', plane: null, time: null, bounds: null });
    await first.ingest('trips', ['no event']);
    await first.ingest('trips', [...numberedEvents(5), { lon: 1 }]);
    await first.ingest('trips', [{ ...numberedEvents(1, 5)[0], lat: 48.5, zone: 'north', fare: 3 }]);
    const before = first.status('trips');
    expect(before).toMatchObject({ state: 'ready', events: 6, rejected: 2, fields: { fare: { min: 3, max: 3 } } });
    await first.close();

    const second = await serverForTest({ dataDir });
    expect(second.status('trips')).toEqual(before);
    await second.ingest('trips', [{ ...numberedEvents(1, 6)[0], zone: 7, fare: 'free' }]);
    const { fields, strayValues } = second.status('trips');
    expect(fields.zone).toEqual({ type: 'string', distinct: 2 });
    expect(strayValues).toEqual({ fare: 1 });
  });

  test('is not swayed by rows that were all refused', async () => {
    const server = await serverForTest({ datasets: { trips: {} } });
    const report = await server.ingest('trips', [{ lon: 10, lat: 10, time: '2999-01-01T00:00Z', n: 'one' }]);
    expect(report.errors).toMatchObject([{ row: 1, code: 'future_time' }]);
    await server.ingest('trips', numberedEvents(3));
    const { plane, fields, rejected } = server.status('trips');
    expect([Math.round(plane!.center[1]), fields.n.type, rejected]).toEqual([48, 'number', 1]);
  });

  test('gives no room to the fields of a row that has too many', async () => {
    const server = await serverForTest({ datasets: { trips: {} } });
    const [first, crowded, later] = numberedEvents(3);
    const many = Object.fromEntries(upTo(300).map((i) => [`f${i}`, i]));
    expect(await server.ingest('trips', [first, { ...crowded, ...many }])).toMatchObject({ accepted: 1, rejected: 1 });
    await server.ingest('trips', [{ ...later, fare: 3 }]);
    expect(Object.keys(server.status('trips').fields)).toEqual(['n', 'fare']);
  });

  test.each([
    [[0, 0], 0.0001, [200_000, 1000]],
    [[500_000, 4_000_000], 0.01, [900_000, 20_000_000]],
  ])('leaves a planar stream that starts at %j room to grow', async (first, resolution, later) => {
    const server = await serverForTest({ datasets: { trips: { projection: 'planar', time: null } } });
    const query = { within: [0, 0, 1e6, 2e7] } as const;
    expect(await server.query('trips', query)).toMatchObject({ matched: 0 });
    for (const [x, y] of [first, later]) await server.ingest('trips', [{ x, y }]);
    expect(server.status('trips').plane).toMatchObject({ resolution });
    expect(await server.query('trips', query)).toMatchObject({ matched: 2 });
  });

  test('names the setting that it needs, and takes it afterwards', async () => {
    const server = await serverForTest({ datasets: { trips: {} } });
    const events = [{ lon: 10, lat: 50, time: '03/04/2024' }];
    await expect(server.ingest('trips', events)).rejects.toThrow('timeFormat');
    expect(server.status('trips').state).toBe('needs_setting');
    await server.define('trips', { timeFormat: 'dd/MM/yyyy' });
    await server.ingest('trips', events);
    expect(server.status('trips')).toMatchObject({ state: 'ready', time: { from: Date.UTC(2024, 3, 3) } });
  });

  test('is not needed where everything is given', async () => {
    const server = await serverForTest();
    const status = await server.define('trips', { ...GIVEN, timeUnit: 's' });
    expect(status).toMatchObject({ state: 'ready', plane: { center: [-122, 47] } });
    await expect(server.query('trips', { where: { m: { gt: 1 } } })).rejects.toMatchObject({ code: 'unknown_field' });
  });

  test('gives first posts that arrive together one definition', async () => {
    const server = await serverForTest({ dataDir: temporaryDirectory(), datasets: { trips: {} } });
    await Promise.all(upTo(40).map((i) => server.ingest('trips', numberedEvents(5, 5 * i))));
    expect(await numbersAt(server.url, 'trips')).toEqual(upTo(200));
  });
});

describe('changes', () => {
  test.each<[string, Definition]>([
    ['lon', { lon: 'x' }],
    ['time', { time: null }],
    ['timeZone', { timeZone: '-06:00' }],
    ['center', { center: [0, 0] }],
    ['projection', { projection: 'stereographic' }],
    ['decimalMark', { decimalMark: ',' }],
    ['fields.n', { fields: { n: 'string' } }],
    ['fields.n', { fields: { other: 'string' } }],
    ['file', { file: 'trips.csv' }],
    ['id', { id: 'n' }],
    ['kafka.topic', { kafka: { topic: 'trips' }, retention: 'all' }],
  ])('to %s are refused by name', async (key, change) => {
    const server = await serverForTest({ datasets: { trips: GIVEN } });
    await server.ingest('trips', numberedEvents(3));
    const before = server.status('trips');
    const refusal = { code: 'definition_conflict', message: expect.stringContaining(`"${key}"`) };
    await expect(server.define('trips', { ...GIVEN, ...change })).rejects.toMatchObject(refusal);
    expect(server.status('trips')).toEqual(before);
  });

  test('may add fields and set the clock and the retention', async () => {
    const dataDir = temporaryDirectory();
    const server = await serverForTest({ dataDir, datasets: { trips: GIVEN } });
    await server.ingest('trips', [{ ...numberedEvents(1)[0], fare: 1 }]);
    expect(server.status('trips').ignoredFields).toEqual(['fare']);
    const next: Definition = {
      ...GIVEN,
      fields: { n: 'number', fare: 'number' },
      clock: 'event',
      retention: { age: '1d' },
    };
    await server.define('trips', next);
    await server.ingest('trips', [{ ...numberedEvents(1, 1)[0], fare: 2 }]);
    const query = { window: { last: '1h' }, where: { fare: { missing: false } } };
    const result = await server.query('trips', query);
    expect(result).toMatchObject({ events: 2, matched: 1, warnings: [] });
    await server.close();
    expect(await (await serverForTest({ dataDir, datasets: { trips: next } })).query('trips', query)).toEqual(result);
  });

  test('take back the definition that the status shows', async () => {
    const server = await serverForTest({ datasets: { trips: {} } });
    await server.ingest('trips', numberedEvents(3));
    const { definition } = server.status('trips');
    expect((await server.define('trips', definition)).definition).toEqual(definition);
  });

  test('in a configuration stop the start, and leave the directory as it was', async () => {
    const dataDir = temporaryDirectory();
    const first = await serverForTest({ dataDir, datasets: { trips: GIVEN } });
    await first.ingest('trips', numberedEvents(3));
    await first.close();
    await expect(startServer({ dataDir, datasets: { trips: { ...GIVEN, lat: 'y' } } })).rejects.toThrow('"lat"');
    expect((await serverForTest({ dataDir })).status('trips').events).toBe(3);
  });
});

test.each<[string, Definition, string]>([
  ['a', { timeZone: 'Mars/Olympus' }, 'Mars/Olympus'],
  ['a', { kafka: { topic: 't' }, retention: 'all' }, 'kafka.brokers'],
  ['a', { file: 'no-such-file.csv' }, 'no such file'],
  ['a\nb', {}, 'no name'],
  ['..', {}, 'no name'],
])('%j defined as %j is refused, and leaves nothing behind', async (name, definition, cause) => {
  const server = await serverForTest();
  await expect(server.define(name, definition)).rejects.toThrow(cause);
  expect(() => server.status(name)).toThrow('there are none');
});

test('objects that are no events are rejected one by one', async () => {
  const server = await serverForTest({ datasets: { trips: {} } });
  const [good] = numberedEvents(1);
  const report = await server.ingest('trips', [
    undefined,
    () => 1,
    { ...good, n: 1n },
    { ...good, time: new Date(1e12) },
  ]);
  expect(report.errors.map(({ row, code }) => `${row} ${code}`)).toEqual(['1 bad_row', '2 bad_row', '3 bad_row']);
  expect(server.status('trips').time).toEqual({ from: 1e12, to: 1e12 });
});

test('the status gives bounds across 180°, and warns of the seam and of distorted lengths', async () => {
  const server = await serverForTest({ datasets: { fiji: { time: null }, wide: { time: null, center: [0, 0] } } });
  const events = [
    { lon: 179.5, lat: 60 },
    { lon: -179.5, lat: 61 },
  ];
  for (const name of ['fiji', 'wide']) await server.ingest(name, events);
  expect(server.status('fiji').bounds).toEqual([179.5, 60, -179.5, 61].map((degrees) => expect.closeTo(degrees, 5)));
  expect(server.status('fiji').warnings).toEqual([]);
  expect(server.status('wide').warnings.map(({ code }) => code)).toEqual(['distorted_lengths', 'data_at_seam']);
});
