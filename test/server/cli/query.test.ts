import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, serverForTest, toCsv } from '../../support/server.ts';

const QUERY = { where: { n: { gte: 10 } }, layers: { outline: { type: 'alpha', radius: 3000 } } } as const;

test('query prints what the server would answer, reports bad rows as text, and stores nothing', async () => {
  const cwd = temporaryDirectory();
  const file = join(cwd, 'trips.csv');
  writeFileSync(file, `${toCsv(numberedEvents(100))}-122,47,\u009b2Jsoon,0\n`);
  writeFileSync(join(cwd, 'query.json'), JSON.stringify(QUERY));
  const { status, stdout, stderr } = await runCli(['query', file, '--query', '@query.json', '--center', '-122,47'], {
    cwd,
  });
  const server = await serverForTest({ datasets: { trips: { file, center: [-122, 47] } } });
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toEqual({ ...(await server.query('trips', QUERY)), events: 100, matched: 90 });
  expect(stderr).toMatch(/row 101: .*\\x9b2Jsoon.*bad_time/);
  expect(readdirSync(cwd).sort()).toEqual(['query.json', 'trips.csv']);
});

test('a slip in the query is reported before the file is read', async () => {
  const outcome = await runCli(['query', 'missing.csv', '--query', '{"were":{}}']);
  expect(outcome).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/nearest is "where" \(bad_query\)\n$/),
  });
});
