import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { serverForTest } from '../support/server.ts';
import { dataFile } from './folder.ts';

const BAT = 'individual-local-identifier';
const DEFINITION = { lon: 'location-long', lat: 'location-lat', time: 'timestamp', id: 'event-id', clock: 'event' };
const QUERY = { latest: BAT, layers: { bats: { type: 'points', fields: [BAT] } } };

const timeOf = (fix) => Date.parse(`${fix.timestamp.replace(' ', 'T')}Z`);
const fixes = parse(gunzipSync(readFileSync(dataFile('movebank-bats.csv.gz'))), { columns: true })
  .filter((fix) => fix['location-long'] !== '')
  .sort((a, b) => timeOf(a) - timeOf(b));

function expectLastOf(session, known) {
  const last = new Map(known.map((fix) => [fix[BAT], fix]));
  const near = (degrees) => expect.closeTo(Number(degrees), 6);
  const shown = session.layer('bats').features.map(({ geometry, properties }) => {
    return [properties[BAT], [properties.time, ...geometry.coordinates]];
  });
  const expected = [...last].map(([bat, fix]) => [
    bat,
    [timeOf(fix), near(fix['location-long']), near(fix['location-lat'])],
  ]);
  expect(shown).toHaveLength(last.size);
  expect(Object.fromEntries(shown)).toEqual(Object.fromEntries(expected));
}

async function watchBats() {
  const server = await serverForTest({ datasets: { bats: { ...DEFINITION, fields: { [BAT]: 'string' } } } });
  await server.ingest('bats', fixes.slice(0, 100));
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  return { server, session: await client.open('bats', QUERY) };
}

test('each bat is shown at its last fix as they arrive, and repeated ones change nothing', async () => {
  const { server, session } = await watchBats();
  for (let start = 0; start < fixes.length; start += 97) {
    await server.ingest('bats', fixes.slice(Math.max(0, start - 20), start + 100));
    await session.update({});
    expectLastOf(session, fixes.slice(0, start + 100));
  }
  expect(session.result()).toMatchObject({ events: fixes.length, matched: 8 });
});

test('a dragged window shows where each bat was, and sends only those that moved', async () => {
  const { server, session } = await watchBats();
  await server.ingest('bats', fixes);
  let [added, before] = [0, fixes];
  session.on('frame', (frame) => (added += frame.changes('bats').added.length));
  await session.update({});
  for (let count = fixes.length - 1; count > 0; count -= 53) {
    const to = timeOf(fixes[count]);
    added = 0;
    await session.update({ window: { to } });
    const inWindow = fixes.filter((fix) => timeOf(fix) < to);
    expectLastOf(session, inWindow);
    expect(added).toBeLessThanOrEqual(new Set(before.slice(inWindow.length).map((fix) => fix[BAT])).size);
    before = inWindow;
  }
});
