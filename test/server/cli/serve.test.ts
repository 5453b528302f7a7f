import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { datasetNameOf } from '../../../server/cli/arguments.ts';
import { runCli, startCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, toCsv, upTo } from '../../support/server.ts';

async function serve(cwd: string, ...args: string[]) {
  const running = await startCli(['serve', '--port', '0', ...args], { cwd });
  onTestFinished(async () => void (await running.stop('SIGKILL')));
  const status = async (name: string) => (await request(`${running.url}/v1/datasets/${name}`)).body;
  return { ...running, status };
}

test('every acknowledged event survives kill -9, and each post is there whole or not at all', async () => {
  const cwd = temporaryDirectory();
  const first = await serve(cwd);
  await request(`${first.url}/v1/datasets/trips`, 'PUT', {});
  const acknowledged: number[] = [];
  let posts = 0;
  async function keepPosting() {
    while (posts < 1000) {
      const events = numberedEvents(10, 10 * posts++);
      const { status } = await request(`${first.url}/v1/datasets/trips/events`, 'POST', events);
      if (status === 200 && acknowledged.push(...events.map(({ n }) => n)) === 500) await first.stop('SIGKILL');
    }
  }
  await Promise.allSettled(upTo(6).map(keepPosting));

  const second = await serve(cwd);
  const numbers = await numbersAt(second.url, 'trips');
  expect(acknowledged.length).toBeGreaterThanOrEqual(500);
  expect(numbers).toEqual(expect.arrayContaining(acknowledged));
  expect([new Set(numbers).size, numbers.length % 10]).toEqual([numbers.length, 0]);

  const rival = await runCli(['serve', '--port', '0'], { cwd });
  expect(rival).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('is in use by process') });
});

test('files come from the arguments and the configuration, and another flag reads one again', async () => {
  const cwd = temporaryDirectory();
  mkdirSync(join(cwd, 'etc'));
  writeFileSync(join(cwd, 'etc/sales.csv'), toCsv(numberedEvents(4)));
  writeFileSync(
    join(cwd, 'etc/server.json'),
    JSON.stringify({ dataDir: 'data', datasets: { homes: { file: 'sales.csv' } } }),
  );
  writeFileSync(join(cwd, 'trips.csv'), 'lon,lat,time\n10,50,2024-01-01 12:00\n');
  const first = await serve(cwd, 'trips.csv', '--config', 'etc/server.json');
  expect((await first.status('trips')).time.from).toBe(Date.UTC(2024, 0, 1, 12));
  expect(await first.stop()).toMatchObject({ status: 0, stdout: `hullstream listening on ${first.url}\n` });
  expect(existsSync(join(cwd, 'etc/data/log.mdb'))).toBe(true);

  const second = await serve(cwd, 'trips.csv', '--config', 'etc/server.json', '--time-zone', '+02:00');
  expect(await second.status('trips')).toMatchObject({ events: 1, time: { from: Date.UTC(2024, 0, 1, 10) } });
  expect((await second.status('homes')).events).toBe(4);
});

test('--replay plays events in time order, and holds back those whose time has not come', async () => {
  const cwd = temporaryDirectory();
  const events = numberedEvents(51).map((event) => (event.n === 50 ? { ...event, time: '2024-12-01T00:00Z' } : event));
  writeFileSync(join(cwd, 'trips.csv'), `${toCsv(events.reverse())}1,95,2024-01-01,0\n`);
  const { url, status, stop } = await serve(cwd, 'trips.csv', '--replay', '200', '--memory');
  await vi.waitFor(async () => expect(await status('trips')).toMatchObject({ events: 50, rejected: 1 }), 30_000);
  expect(await numbersAt(url, 'trips')).toEqual(upTo(50));
  expect((await stop()).status).toBe(0);
  expect(existsSync(join(cwd, '.hullstream'))).toBe(false);
});

test.each([
  [['missing.csv'], 'no such file'],
  [['--host', '0.0.0.0'], '--insecure'],
  [['--tls-cert', 'cert.pem'], 'tls.key'],
  [['a/trips.csv', 'b/trips.json'], 'two data sets would be named "trips"'],
  [['--topic', 'trips', '--kafka', '127.0.0.1:9092'], 'retention'],
])('serve %j fails with one line', async (args, cause) => {
  const { status, stdout, stderr } = await runCli(['serve', '--memory', '--port', '0', ...args], {
    cwd: temporaryDirectory(),
  });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(cause)]);
});

test.each([
  ['data/trips.csv.gz', 'trips'],
  ['2024.01.geojson', '2024.01'],
  ['export.DAT', 'export'],
  ['trips', 'trips'],
])('%s is the data set %s', (path, name) => {
  expect(datasetNameOf(path)).toBe(name);
});
