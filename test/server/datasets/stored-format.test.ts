import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, serverForTest, upTo } from '../../support/server.ts';

// Users' data directories look like this one. Never write it again: a new format gets a fixture of its own.
const FORMAT_1 = new URL('../../fixtures/stored/format-1.mdb.gz', import.meta.url);

test('a data directory of format 1 opens, answers and takes more events', async () => {
  const dataDir = temporaryDirectory();
  writeFileSync(join(dataDir, 'log.mdb'), gunzipSync(readFileSync(FORMAT_1)));
  const server = await serverForTest({ dataDir });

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
