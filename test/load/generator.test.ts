import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { compareWithHttp } from '../../load/generator/check.ts';
import { aimAt, hasFailed, plot } from '../../load/generator/index.ts';
import { Load } from '../../load/generator/load.ts';
import { guardedServer, READER, sign } from '../server/access/support.ts';
import { runCli, temporaryDirectory } from '../support/cli.ts';
import { numberedEvents, numbersAt, request, serverForTest, upTo } from '../support/server.ts';

const SMALL = {
  ...{ watchers: 3, views: 3, draggers: 1, dragRate: 5, rooms: 0, roomSize: 2, events: 300, produce: 0 },
  ...{ httpQueries: 0, httpIngest: 0, warmUp: 0, seconds: 1, checks: 3, say() {} },
};

const trips = (count, first = 0) => numberedEvents(count, first).map((event) => ({ ...event, key: `trip ${event.n}` }));

async function serverWithTrips(name = 'trips') {
  const server = await serverForTest();
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  await client.define(name, { id: 'key', fields: { n: 'number' } });
  await client.ingest(name, trips(50));
  return { url: server.url, client };
}

describe('hullstream load', () => {
  test('runs every kind of client, writes its files, and leaves the server as it was', async () => {
    const { url, client } = await serverWithTrips();
    const out = join(temporaryDirectory(), 'run');
    const flags =
      '--seconds 1 --warm-up 0 --events 300 --produce 10 --watchers 3 --draggers 1 --drag-rate 5 --room-size 2';
    const { status, stdout, stderr } = await runCli(['load', url, ...flags.split(' '), '--out', out]);
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain('6 equal');

    const { latencies, produced, checks } = JSON.parse(readFileSync(`${out}.json`, 'utf8'));
    expect(Object.fromEntries(Object.keys(latencies).map((name) => [name, latencies[name].count]))).toEqual({
      'producer: write': 10,
      'watchers: produce to frame': 30,
      'draggers: produce to frame': 10,
      'draggers: patch to frame': 5,
      'rooms: produce to frame': 20,
      'rooms: patch to frame': 10,
      'http: query': expect.any(Number),
      'http: ingest': expect.any(Number),
    });
    expect([produced, checks.equal]).toEqual([10, 6]);
    expect(readFileSync(`${out}.svg`, 'utf8')).toMatch(/^<svg.*rooms: patch to frame/s);
    expect((await client.datasets()).map(({ name, events }) => [name, events])).toEqual([['trips', 50]]);
  });

  test('takes a token from the environment, needs only to read, and writes the token nowhere', async () => {
    const [{ server }, token, cwd] = [await guardedServer(), await sign(READER), temporaryDirectory()];
    vi.stubEnv('HULLSTREAM_TOKEN', token);
    onTestFinished(() => void vi.unstubAllEnvs());
    const flags = '--dataset trips --seconds 1 --warm-up 0 --watchers 1 --draggers 0';
    const { status, stdout, stderr } = await runCli(['load', server.url, ...flags.split(' ')], { cwd });
    expect(status, stdout + stderr).toBe(0);
    expect(stdout).toContain('http: query');
    const files = ['json', 'svg'].map((extension) => readFileSync(join(cwd, `hullstream-load.${extension}`), 'utf8'));
    expect([stdout, stderr, ...files].join()).not.toContain(token);
  });

  test.each([
    [[], "missing required argument 'url'"],
    [['URL', '--seconds', 'forever'], 'from 1 to 3600'],
    [['URL', '--dataset', 'trips', '--produce', '5'], 'add --write'],
    [['URL', '--out', 'absent/run'], 'cannot write absent/run.json'],
  ])('refuses %j', async (args, message) => {
    const { url } = await serverWithTrips();
    const given = args.map((arg) => arg.replace('URL', url));
    const { status, stderr } = await runCli(['load', ...given], { cwd: temporaryDirectory() });
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(await numbersAt(url, 'trips')).toEqual(upTo(50));
  });
});

describe("a user's data set", () => {
  test('is only read, and its name stays text in the plot', async () => {
    const { url } = await serverWithTrips();
    const report = await aimAt(url, { ...SMALL, dataset: 'trips' });
    expect([hasFailed(report), report.checks.equal]).toEqual([false, 4]);
    expect(await numbersAt(url, 'trips')).toEqual(upTo(50));
    expect(plot({ ...report, dataset: '<script>' })).not.toContain('<script>');
  });

  test('gains events when that is allowed, and keeps its own', async () => {
    const { url, client } = await serverWithTrips();
    const report = await aimAt(url, { ...SMALL, dataset: 'trips', produce: 7, write: true });
    expect(report.errors).toEqual({});
    expect((await client.status('trips')).events).toBe(57);
  });
});

test('a run that fails still drops its data set', async () => {
  const { url } = await serverForTest();
  const query = { layers: { bars: { type: 'histogram', field: 'absent' } } };
  await expect(aimAt(url, { ...SMALL, query })).rejects.toMatchObject({ code: 'unknown_field' });
  expect((await request(`${url}/v1/datasets`)).body.datasets).toEqual([]);
});

test('a run that is stopped early reports, and drops its data set', async () => {
  const { url } = await serverForTest();
  const stopping = new AbortController();
  const say = (note) => note.includes('connected') && setTimeout(() => stopping.abort(), 300);
  const report = await aimAt(url, {
    ...SMALL,
    produce: 10,
    httpQueries: 1,
    seconds: 3600,
    say,
    signal: stopping.signal,
  });
  expect([hasFailed(report), report.checks.equal]).toEqual([false, 4]);
  expect((await request(`${url}/v1/datasets`)).body.datasets).toEqual([]);
});

test('a run whose server goes away says what went wrong and what it left', async () => {
  const server = await serverForTest();
  const notes = [];
  const say = (note) => notes.push(note) && note.includes('connected') && void server.close();
  const report = await aimAt(server.url, { ...SMALL, httpQueries: 1, grace: 0, checks: 0, say });
  expect(hasFailed(report)).toBe(true);
  expect(Object.keys(report.errors).join()).toContain('connection_failed');
  expect(notes.at(-1)).toContain(`${report.dataset} is left on the server`);
});

test('the check tells a wrong result from a data set that moves', async () => {
  const { client } = await serverWithTrips();
  const session = await client.open('trips', { layers: { dots: { type: 'points' } } });
  const { dataset, query } = session;
  const short = structuredClone(session.result());
  short.layers.dots.features.pop();
  const faulty = { dataset, query, settled: () => session.settled(), result: () => short };
  expect(await compareWithHttp(client, session)).toBe('equal');
  expect(await compareWithHttp(client, faulty)).toBe('different');

  let n = 50;
  const busy = { query: (...args) => client.ingest('trips', trips(1, n++)).then(() => client.query(...args)) };
  expect(await compareWithHttp(busy, session)).toBe('moving');
});

describe('the schedule', () => {
  const crowds = [{ name: 'one', parties: 1, query: () => ({}), drag: { rate: 100, patch: () => ({}) } }];
  const subscriberWith = (update) => async () => ({ position: 0, query: {}, isCurrent: true, update, close() {} });

  test('a stall counts against every patch that fell due in it', async () => {
    // Nothing is answered until all 30 have been sent, which a sender that waited for replies would never do.
    const waiting = [];
    const update = () => new Promise((resolve) => waiting.push(resolve) === 30 && waiting.forEach((each) => each()));
    const load = await Load.join({ subscribe: subscriberWith(update), crowds });
    const { count, p50, max, unanswered } = (await load.run({ warmUp: 0, seconds: 0.3 })).latencies[
      'one: patch to frame'
    ];
    expect([count, unanswered]).toEqual([30, 0]);
    expect(p50).toBeGreaterThan(135);
    expect(max).toBeGreaterThan(285);
  });

  test('it ends though the server never answers, and counts what is missing', async () => {
    const feed = { rate: 10, next: () => [], write: () => new Promise(() => {}) };
    const load = await Load.join({ subscribe: subscriberWith(() => new Promise(() => {})), crowds, feed });
    const { latencies } = await load.run({ warmUp: 0.1, seconds: 0.2, grace: 0 });
    expect(latencies['one: patch to frame']).toMatchObject({ count: 20, unanswered: 20 });
    expect(latencies['one: produce to frame']).toMatchObject({ count: 2, unanswered: 2 });
  });
});
