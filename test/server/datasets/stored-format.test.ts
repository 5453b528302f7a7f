import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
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
