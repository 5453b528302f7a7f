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

test('a file whose every row is rejected fails the command', async () => {
  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'good.csv'), toCsv(numberedEvents(3)));
  writeFileSync(join(cwd, 'bad.csv'), 'lon,lat,time\n8,47,2999-01-01T00:00:00Z\n9,48,2999-01-02T00:00:00Z\n');
  const dataset = '{"time":"time"}';
  const [queried, facilities, inspected] = await Promise.all([
    runCli(['query', 'bad.csv', '--dataset', dataset, '--query', '{}'], { cwd }),
    runCli(['query', 'good.csv', '--facilities', 'bad.csv', '--facilities-dataset', dataset, '--query', '{}'], { cwd }),
    runCli(['inspect', 'bad.csv', '--dataset', dataset], { cwd }),
  ]);
  const failure = { status: 1, stderr: expect.stringContaining('bad.csv: every row was rejected (bad_file)') };
  expect([queried, facilities, inspected]).toMatchObject([{ ...failure, stdout: '' }, failure, failure]);
  expect(queried.stderr).toContain('future_time');
  expect(JSON.parse(inspected.stdout)).toMatchObject({ accepted: 0, rejected: 2 });
});
