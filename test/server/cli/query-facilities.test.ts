import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, serverForTest, toCsv } from '../../support/server.ts';

const queryOf = (facilities: string) => ({ layers: { x: { type: 'influence', facilities, raster: 8 } } }) as const;

test('query reads the facilities from a second file, with a definition of its own', async () => {
  const cwd = temporaryDirectory();
  const [trips, depots] = [join(cwd, 'trips.csv'), join(cwd, 'depots.csv')];
  writeFileSync(trips, toCsv(numberedEvents(100)));
  writeFileSync(depots, 'a,b\n-122.3,47.6\n-122.35,47.55\n');
  const definition = { lon: 'a', lat: 'b', time: null };
  const server = await serverForTest({ datasets: { trips: { file: trips }, depots: { ...definition, file: depots } } });
  const expected = await server.query('trips', queryOf('depots'));
  expect(expected.layers.x).toMatchObject({ facilities: 2, exact: true });
  for (const [name, flag] of Object.entries({ depots, hubs: `hubs=${depots}` })) {
    const flags = ['--facilities', flag, '--facilities-dataset', JSON.stringify(definition)];
    const { stdout } = await runCli(['query', trips, ...flags, '--query', JSON.stringify(queryOf(name))]);
    expect(JSON.parse(stdout)).toEqual(expected);
  }
});

test.each([
  [['--facilities', 'old/trips.csv'], /two data sets would be named "trips": use --facilities NAME=FILE/],
  [['--facilities-dataset', '{}'], /--facilities-dataset needs --facilities FILE/],
  [['--facilities', 'depots.csv', '--facilities-dataset', '{"lng":"a"}'], /--facilities-dataset: .*"lng"/],
])('%j is refused', async (flags, message) => {
  const outcome = await runCli(['query', 'trips.csv', '--query', '{}', ...flags]);
  expect(outcome).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});
