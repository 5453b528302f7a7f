import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { runCli, startCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, request, toCsv } from '../../support/server.ts';
import { bearer, guardedServer, SECRET, sign } from '../access/support.ts';

afterEach(() => void vi.unstubAllEnvs());

test('a secret in the environment guards serve, and signs what token prints', async () => {
  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'trips.csv'), toCsv(numberedEvents(4)));
  vi.stubEnv('HULLSTREAM_AUTH_SECRET', SECRET);
  const flags = [
    '--read',
    'trips,sales',
    '--write',
    'sales',
    '--rooms',
    'ops-*',
    '--subject',
    'wall',
    '--expires',
    '2h',
  ];
  const [server, minted] = await Promise.all([
    startCli(['serve', 'trips.csv', '--memory', '--port', '0'], { cwd }),
    runCli(['token', ...flags, '--where', '{"n":{"gt":0}}'], { cwd }),
  ]);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  const token = minted.stdout.trim();
  const { sub, exp, iat, hullstream } = decodeJwt(token);
  expect([sub, Math.round((exp - iat) / 60)]).toEqual(['wall', 120]);
  expect(hullstream).toEqual({
    datasets: { trips: 'read', sales: 'write' },
    rooms: ['ops-*'],
    where: { n: { gt: 0 } },
  });
  const status = (token) => request(`${server.url}/v1/datasets/trips`, 'GET', undefined, bearer(token));
  expect([(await status(token)).body.events, (await status(undefined)).status]).toEqual([3, 401]);
  const lines = (await server.stop()).stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'warn', event: 'refused', time: expect.any(String) }));
});

test('token follows the configuration, whose secret file lies beside it', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'secret'), `${SECRET}\n`);
  writeFileSync(join(directory, 'server.json'), JSON.stringify({ auth: { secretFile: 'secret', audience: 'maps' } }));
  const { stdout } = await runCli(['token', '--metrics', '--config', join(directory, 'server.json')]);
  const { call } = await guardedServer({ auth: { secret: SECRET, audience: 'maps' } });
  expect((await call(stdout.trim(), 'GET', '/metrics')).status).toBe(200);
});

test.each([
  [['--read', 'trips'], 'HULLSTREAM_AUTH_SECRET'],
  [['--rooms', '*'], '--read'],
  [['--read', 'trips', '--where', '{"n":{"gtee":1}}'], 'the nearest is "gte"'],
])('token %j fails, and says why', async (args, cause) => {
  const outcome = await runCli(['token', ...args], { cwd: temporaryDirectory() });
  expect(outcome).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining(cause) });
});

test('ingest takes its token from the environment', async () => {
  const { server } = await guardedServer();
  const file = join(temporaryDirectory(), 'trips.csv');
  writeFileSync(file, toCsv(numberedEvents(3, 5)));
  expect((await runCli(['ingest', file, '--to', server.url])).stderr).toContain('set HULLSTREAM_TOKEN');
  vi.stubEnv('HULLSTREAM_TOKEN', await sign({ datasets: { trips: 'write' } }));
  expect([(await runCli(['ingest', file, '--to', server.url])).status, server.status('trips').events]).toEqual([0, 8]);
});
