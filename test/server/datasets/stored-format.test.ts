import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { open } from 'lmdb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { writeSnapshot } from '../../../server/log/snapshot-file.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, serverForTest, upTo } from '../../support/server.ts';

// Users' data directories look like these. Never write one again: a new format gets fixtures of its own.
function unpacked(fixture: string) {
  const source = fileURLToPath(new URL(`../../fixtures/stored/${fixture}`, import.meta.url));
  const directory = temporaryDirectory();
  for (const name of readdirSync(source, { recursive: true, encoding: 'utf8' })) {
    if (!name.endsWith('.gz')) continue;
    const path = join(directory, name.slice(0, -3));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, gunzipSync(readFileSync(join(source, name))));
  }
  return directory;
}

test('a data directory of format 1 opens, answers and takes more events', async () => {
  const server = await serverForTest({ dataDir: unpacked('format-1') });

  expect(server.status('posted')).toMatchObject({
    state: 'ready',
    events: 4,
    rejections: { counts: { out_of_range: 1 } },
    time: { from: Date.UTC(2024, 0, 1), to: Date.UTC(2024, 0, 1, 0, 0, 3) },
    bounds: [-122.4, 47.5, -122.3, 47.6].map((degrees) => expect.closeTo(degrees, 6)),
    fields: { n: { min: 0, max: 3 }, kind: { type: 'string', distinct: 2 }, paid: { type: 'boolean', distinct: 1 } },
  });
  expect((await server.query('posted', { where: { kind: { in: ['café'] }, paid: { missing: true } } })).matched).toBe(
    2,
  );
  expect(server.status('loaded')).toMatchObject({ state: 'ready', events: 7, warnings: [] });
  expect(server.status('waiting')).toMatchObject({ state: 'waiting', definition: { timeZone: 'Europe/Berlin' } });

  await server.ingest('posted', numberedEvents(2, 4));
  expect(await numbersAt(server.url, 'posted')).toEqual(upTo(6));
});

test.each(['checkpoint', 'base'])('a compacted one opens from its %s, with its ids and its room', async (kind) => {
  const dataDir = unpacked('format-1-compacted');
  if (kind === 'base') rmSync(join(dataDir, 'checkpoints'), { recursive: true });
  const server = await serverForTest({ dataDir });
  const kept = upTo(402).filter((n) => n > 381 && n !== 395 && n !== 396);
  expect(server.status('trips')).toMatchObject({ state: 'ready', warnings: [] });
  expect(await numbersAt(server.url, 'trips')).toEqual(kept);

  // Every stored event is revision 2. Two of these were deleted, one is outdated, and the last is a correction.
  const revision = (n: number, rev: number) => ({ ...numberedEvents(1, n)[0], key: `k${n}`, rev, n: n + 1000 });
  await server.ingest('trips', [revision(395, 2), revision(396, 2), revision(397, 1), revision(398, 3)]);
  expect(await numbersAt(server.url, 'trips')).toEqual([...kept.filter((n) => n !== 398), 1398]);

  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('trips', {}, { room: 'ops' });
  expect(session.query).toEqual({ where: { n: { gte: 390 } }, layers: { area: { type: 'aoi' } } });
});

test('a data directory of format 2 opens, with the deletions within its batch', async () => {
  const server = await serverForTest({ dataDir: unpacked('format-2') });
  expect(await numbersAt(server.url, 'fixes')).toEqual([3]);
});

describe('Debezium’s changes that format 1 stored by their paths', () => {
  const row = (id: number, n: number) => ({
    id,
    n,
    lon: 8 + n / 100,
    lat: 47 + n / 100,
    seen_at: new Date(Date.UTC(2024, 0, 1) + n).toJSON(),
  });
  const source = { connector: 'postgresql', table: 'fixes', ts_ms: 1717200000000 };
  const change = (op, before, after) => ({ before, after, source, op, ts_ms: source.ts_ms });
  const from = (first: number, last: number) =>
    [8 + first / 100, 47 + first / 100, 8 + last / 100, 47 + last / 100].map((degrees) => expect.closeTo(degrees, 5));

  test.each([
    ['inserted', 'after.n', from(1, 2)],
    ['wrapped', 'payload.after.n', from(1, 2)],
    ['updated', 'after.n', from(10, 20)],
  ])('are where "after" has them, and go on: %s', async (name, field, bounds) => {
    const dataDir = unpacked('format-1-changes');
    rmSync(join(dataDir, 'checkpoints'), { recursive: true });
    const server = await serverForTest({ dataDir });
    expect(server.status(name).bounds).toEqual(bounds);
    const changes = [change('d', { id: 1 }, null), change('u', row(2, 2), row(2, 30)), change('c', null, row(3, 40))];
    const records = changes.map((payload) => (name === 'wrapped' ? { schema: { type: 'struct' }, payload } : payload));
    expect(await server.ingest(name, records)).toMatchObject({ accepted: 3 });
    expect(server.status(name)).toMatchObject({ events: 2, bounds: from(30, 40), fields: { [field]: { max: 40 } } });
  });

  test('are moved there from a checkpoint too', async () => {
    const server = await serverForTest({ dataDir: unpacked('format-1-changes') });
    expect(server.status('updated')).toMatchObject({ bounds: from(10, 20), events: 2 });
  });

  test('are read again from their file', async () => {
    const dataDir = unpacked('format-1-changes');
    const file = join(dataDir, 'fixes.ndjson');
    writeFileSync(file, [1, 2].map((id) => JSON.stringify(change('u', row(id, id), row(id, 10 * id)))).join('\n'));
    const server = await serverForTest({ dataDir, datasets: { loaded: { file } } });
    expect(server.status('loaded')).toMatchObject({
      bounds: from(10, 20),
      definition: { lon: 'lon', time: 'seen_at' },
    });
  });
});

test('a log.mdb of format 1 that is older than its checkpoint is refused', async () => {
  const dataDir = unpacked('format-1-changes');
  const root = open({ path: join(dataDir, 'log.mdb') });
  const entries = root.openDB<Buffer, [string, number]>('entries', { encoding: 'binary' });
  const [[id]] = entries.getKeys({ limit: 1 });
  await root.close();
  await writeSnapshot(join(dataDir, 'checkpoints', `${id}.checkpoint`), { offsets: [[0, 9]] });
  await expect(serverForTest({ dataDir })).rejects.toThrow('log.mdb is older than');
});
