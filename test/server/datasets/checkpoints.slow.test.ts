import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createLocalEngine } from '../../../server/local-engine.ts';
import { objectRows } from '../../../server/datasets/rows.ts';
import type { Definition, Query } from '../../../server/index.ts';
import { lmdbStorage } from '../../../server/log/lmdb.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, recordingLogger } from '../../support/server.ts';

const TRIPS: Definition = { id: 'key', version: 'n', clock: 'event', retention: { age: '500s' } };
const QUERY: Query = {
  layers: { all: { type: 'points', fields: ['key'] }, keys: { type: 'histogram', field: 'key' } },
};
const PATIENTLY = { timeout: 20_000, interval: 10 };

const trips = (count: number, first = 0) => numberedEvents(count, first).map((e) => ({ ...e, key: `k${e.n % 700}` }));
const filesIn = (...path: string[]) => readdirSync(join(...path)).map((name) => join(...path, name));

/** A local engine that counts the entries that it reads from its log. */
async function open(directory: string) {
  const storage = await lmdbStorage(directory);
  const { logger, messages } = recordingLogger();
  const read: number[] = [];
  const openLog: typeof storage.openLog = (id, reader, from) =>
    storage.openLog(id, (entries) => (read.push(entries[0].offset), reader(entries)), from);
  const engine = createLocalEngine({ ...storage, openLog }, {}, logger);
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= engine.close());
  onTestFinished(close);
  await engine.catalog.start(() => engine.catalog.define('trips', TRIPS));
  const dataset = engine.catalog.get('trips');
  const state = async () => ({ ...dataset.status(), warnings: [], result: await engine.gateway.query('trips', QUERY) });
  const ingest = (events: unknown[]) => dataset.ingest(objectRows(events, engine.limits));
  const floor = () => storage.snapshots!.floorOf(dataset.stored.logId);
  return { catalog: engine.catalog, dataset, ingest, state, floor, read, messages, close };
}

test('a restart reads only the entries after its checkpoint', async () => {
  const [directory, early] = [temporaryDirectory(), temporaryDirectory()];
  const first = await open(directory);
  await first.ingest([...trips(100), { lon: 999, lat: 1 }]);
  await first.dataset.remove('k7');
  await first.dataset.checkpoint();
  cpSync(join(directory, 'checkpoints'), early, { recursive: true });
  await first.ingest([...trips(10, 100), ...trips(1, 7)]);
  const expected = await first.state();
  expect(expected).toMatchObject({ events: 109, rejected: 1 });
  await first.close();

  for (const entries of [[], [2]]) {
    const next = await open(directory);
    expect(await next.state()).toEqual(expected);
    expect([next.read, next.dataset.position]).toEqual([entries, 113]);
    await next.close();
    cpSync(early, join(directory, 'checkpoints'), { recursive: true });
  }
});

describe('once the log has been cut back', () => {
  async function cutBack() {
    const directory = temporaryDirectory();
    const first = await open(directory);
    await first.ingest(trips(1000));
    await first.dataset.remove('k200');
    await vi.waitUntil(() => first.floor() > 0, PATIENTLY);
    await first.ingest(trips(20, 1000));
    const expected = await first.state();
    await first.close();
    return { directory, expected };
  }
  const flip = (at: number) => (bytes: Buffer) =>
    bytes.map((byte, i) => (i === (at + bytes.length) % bytes.length ? ~byte : byte));

  test('a checkpoint with any damage is reported, the log is replayed, and the next one is whole', async () => {
    const { directory, expected } = await cutBack();
    const [path] = filesIn(directory, 'checkpoints');
    const cuts = [0, 10, 200, -1].map((end) => (bytes: Buffer) => bytes.subarray(0, end));
    for (const damage of [...cuts, ...[0, 8, 15, 16, 100, -3000, -1].map(flip)]) {
      writeFileSync(path, damage(readFileSync(path)));
      const next = await open(directory);
      expect(next.dataset.status().warnings).toMatchObject([{ code: 'checkpoint_damaged' }]);
      expect(next.messages.join()).toContain('the checkpoint cannot be used');
      expect(await next.state()).toEqual(expected);
      expect(next.read.length).toBeLessThanOrEqual(2);
      await next.close();
    }
    const last = await open(directory);
    expect([last.read, last.dataset.status().warnings]).toEqual([[], []]);
    await last.ingest(trips(1, 900));
    expect(await last.state()).toEqual(expected);
  });

  test('no file holds an expired id, and the loss of the base as well is said', async () => {
    const { directory } = await cutBack();
    const [base] = filesIn(directory, 'log-bases');
    const has = (id: string) => readFileSync(base).includes(Buffer.from(id, 'utf16le'));
    expect([has('k650'), has('k450')]).toEqual([true, false]);

    rmSync(join(directory, 'checkpoints'), { recursive: true });
    writeFileSync(base, 'something else entirely');
    const next = await open(directory);
    expect(next.dataset.warnings()).toMatchObject([{ code: 'history_incomplete' }]);
    await next.ingest(trips(1, 1020));
    expect(next.dataset.store.count).toBe(21);
  });

  test('dropping the data set removes its files, as does a start after a crash in the middle of that', async () => {
    const { directory } = await cutBack();
    const files = () => [...filesIn(directory, 'checkpoints'), ...filesIn(directory, 'log-bases')];
    const [path] = files();
    const next = await open(directory);
    await next.catalog.drop('trips');
    expect(files()).toEqual([]);
    await next.close();
    for (const name of [path, `${path}.draft`]) writeFileSync(name, '');
    await open(directory);
    expect(files()).toEqual([]);
  });
});

test('a checkpoint that cannot be written is reported, and the log keeps everything', async () => {
  const directory = temporaryDirectory();
  const first = await open(directory);
  const obstacle = join(directory, 'checkpoints', `${first.dataset.stored.logId}.checkpoint.draft`);
  mkdirSync(obstacle);
  await first.ingest(trips(1000));
  await vi.waitFor(
    () => expect(first.dataset.status().warnings).toMatchObject([{ code: 'checkpoint_failed' }]),
    PATIENTLY,
  );
  const expected = await first.state();
  await first.close();
  rmSync(obstacle, { recursive: true });
  const next = await open(directory);
  expect([await next.state(), next.read]).toEqual([expected, [0, 1]]);
});

test('the store is exchanged for one without its dead rows, and ids still find their events', async () => {
  const { dataset, ingest, state } = await open(temporaryDirectory());
  await ingest(trips(22_000));
  await vi.waitUntil(() => dataset.store.size < 2500, PATIENTLY);
  await dataset.remove(`k${21_999 % 700}`);
  expect(await state()).toMatchObject({ events: 499, fields: { n: { min: 21_500, max: 21_998 } } });
});
