import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Catalog } from '../../../server/datasets/catalog.ts';
import type { Definition } from '../../../server/index.ts';
import { DEFAULT_LIMITS as limits } from '../../../server/limits.ts';
import { lmdbStorage } from '../../../server/log/lmdb.ts';
import type { Storage } from '../../../server/log/log.ts';
import { systemClock } from '../../../server/clock.ts';
import { Publisher } from '../../../server/datasets/publisher.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import {
  numberedEvents,
  numbersAt,
  recordingLogger,
  request,
  serverForTest,
  toCsv,
  upTo,
} from '../../support/server.ts';

function setUp(content: string | Buffer) {
  const directory = temporaryDirectory();
  const [file, dataDir] = [join(directory, 'trips.csv'), join(directory, 'data')];
  writeFileSync(file, content);
  const { logger, messages } = recordingLogger();
  const start = (definition: Definition = {}) =>
    serverForTest({ dataDir, logger, datasets: { trips: { ...definition, file } } });
  return { file, dataDir, logger, messages, start };
}

test('a file is loaded once across restarts, and its bad rows are reported by number and cause', async () => {
  const { file, messages, start } = setUp(gzipSync(`${toCsv(numberedEvents(5))}1,95,2024-01-01,5\n-122,47,never,6\n`));
  const first = await start();
  const status = first.status('trips');
  expect(status).toMatchObject({ state: 'ready', events: 5, rejected: 2, definition: { clock: 'event' } });
  expect(status.rejections).toMatchObject({
    counts: { out_of_range: 1, bad_time: 1 },
    samples: [{ row: 6 }, { row: 7 }],
  });
  expect(JSON.stringify(status)).not.toContain(file);
  expect(messages).toContain(`loaded ${file}: 5 events accepted, 2 rows rejected (1 out_of_range, 1 bad_time)`);
  await first.close();

  const second = await start();
  expect(second.status('trips')).toEqual(status);
  await second.close();
  rmSync(file);
  expect((await start()).status('trips')).toEqual(status);
});

test('a changed file replaces its events, even at the same length, but a broken one costs nothing', async () => {
  const { file, dataDir, start } = setUp(toCsv(numberedEvents(3)));
  await (await start()).close();
  writeFileSync(file, toCsv(numberedEvents(3)).replace(/2\n$/, '9\n'));
  const second = await start();
  expect(await numbersAt(second.url, 'trips')).toEqual([0, 1, 9]);
  await second.close();

  writeFileSync(file, 'a,b\n1,2\n');
  await expect(start()).rejects.toMatchObject({ code: 'needs_setting' });
  const unasked = await serverForTest({ dataDir });
  expect(unasked.status('trips')).toMatchObject({ state: 'ready', events: 3, warnings: [{ code: 'file_unread' }] });
});

test('a changed file does not replace events that were posted since', async () => {
  const { file, start } = setUp(toCsv(numberedEvents(3)));
  const first = await start();
  await first.ingest('trips', numberedEvents(2, 3));
  await first.close();
  writeFileSync(file, toCsv(numberedEvents(9, 100)));

  const second = await start();
  expect(await numbersAt(second.url, 'trips')).toEqual(upTo(5));
  expect((await second.query('trips', {})).warnings).toMatchObject([{ code: 'file_changed' }]);
  await request(`${second.url}/v1/datasets/trips`, 'DELETE');
  expect((await second.define('trips', { file })).events).toBe(9);
});

test('a deletion is not undone by reading the file again', async () => {
  const { start } = setUp(toCsv(numberedEvents(3)));
  const first = await start({ id: 'n' });
  await request(`${first.url}/v1/datasets/trips/events/1`, 'DELETE');
  await first.close();
  const second = await start({ id: 'n', retention: { events: 1000 } });
  expect(await numbersAt(second.url, 'trips')).toEqual([0, 2]);
});

test('a zone that was found in a column’s name does not stop the next start', async () => {
  const { start } = setUp('lon,lat,Time (UTC+2)\n10,50,2024-05-13 10:00\n');
  await (await start()).close();
  expect((await start()).status('trips').time?.from).toBe(Date.UTC(2024, 4, 13, 8));
});

test('a field that is gained is read from the file', async () => {
  const server = await setUp(toCsv(numberedEvents(3))).start({ fields: {} });
  await request(`${server.url}/v1/datasets/trips`, 'PUT', { fields: { n: 'number' } });
  expect(await numbersAt(server.url, 'trips')).toEqual(upTo(3));
});

test('a load that a failed write cut short goes on from the hole, and repeats nothing', async () => {
  const { file, dataDir, logger, start } = setUp(toCsv(numberedEvents(10_000)));
  const real = await lmdbStorage(dataDir);
  let appends = 0;
  const storage: Storage = {
    ...real,
    openLog(id, reader) {
      const log = real.openLog(id, reader);
      const append = log.append.bind(log);
      log.append = (values) => (++appends === 3 ? Promise.reject(new Error('the disk is full')) : append(values));
      return log;
    },
  };
  const publisher = new Publisher({
    limits,
    clock: systemClock,
    storage: real.table('rooms'),
    onError: expect.unreachable,
  });
  const catalog = new Catalog({ storage, publisher, limits, logger });
  await expect(catalog.define('trips', { file })).rejects.toThrow('the disk is full');
  for (const part of [catalog, storage]) await part.close();
  expect(appends).toBeGreaterThan(3);

  expect(await numbersAt((await start()).url, 'trips')).toEqual(upTo(10_000));
});

test('a start that fails while another file is being read leaves no trace of either', async () => {
  const { file, dataDir } = setUp(toCsv(numberedEvents(20_000)));
  const datasets = { trips: { file }, typo: { file: `${file}x` } };
  await expect(serverForTest({ dataDir, datasets })).rejects.toThrow('no such file');
  const { url } = await serverForTest({ dataDir });
  expect((await request(`${url}/v1/datasets`)).body).toEqual({ datasets: [] });
});

test.each([
  ['', 'has no rows'],
  ['lon,lat\n', 'has no rows'],
  ['{"lon":\n{"lat"\n', 'row 1'],
])('the file %j is an error that says why', async (content, cause) => {
  await expect(setUp(content).start()).rejects.toMatchObject({
    code: 'bad_file',
    message: expect.stringContaining(cause),
  });
});

test('a posted file gets a centre however wide it is, where a stream’s first events do not', async () => {
  const server = await serverForTest({ datasets: { wide: {} } });
  const csv = toCsv(numberedEvents(60).map((event) => ({ ...event, lon: -120 + 2.5 * event.n, lat: 70 - event.n })));
  const post = (suffix: string) =>
    request(`${server.url}/v1/datasets/wide/events${suffix}`, 'POST', csv, { 'content-type': 'text/csv' });
  expect((await post('')).body.error.code).toBe('needs_setting');
  expect((await post('?file=maybe')).status).toBe(400);
  expect((await post('?file=true')).body).toMatchObject({ accepted: 60, rejected: 0 });
  expect(server.status('wide')).toMatchObject({ state: 'ready', events: 60 });
});
