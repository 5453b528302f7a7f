import { describe, expect, test, vi } from 'vitest';
import { IndexPool } from '../../../server/core/layers/index-pool.ts';
import { ANYONE } from '../../../server/principal.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';

const opening = (s, query) => ({ t: 'open', s, p: 1, dataset: DATASET, query });

function busyWorld(limits, events) {
  const world = new World({ limits });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  world.append(generateEvents(world.random, events));
  world.workTime = () => 4;
  return world;
}

describe('unfinished jobs', () => {
  const [EVENTS, BUDGET, SESSIONS] = [20_000, 20e6, 40];
  const FEW = { layers: { dots: { type: 'points', limit: 5 } } };
  const heavy = (s) => ({ where: { value: { lt: 1e6 + s } }, layers: { shape: { type: 'chi', ratio: 0.1 } } });

  async function pileUp(allocated) {
    const usage = vi.spyOn(process, 'memoryUsage').mockReturnValue({ heapUsed: 0, arrayBuffers: 0 });
    const world = busyWorld({ indexBytes: BUDGET }, EVENTS);
    const modest = await world.until((await world.connect({ token: 'modest' })).open(DATASET, FEW));
    const greedy = await world.dial('greedy');
    usage.mockReturnValue({ heapUsed: 0, arrayBuffers: allocated });
    for (let s = 0; s < SESSIONS; s++) greedy.say(opening(s, heavy(s)));
    await world.run(105);
    return { world, modest, greedy };
  }

  test('count against the budget before any of them has an answer, and cost their client alone', async () => {
    const { world, modest, greedy } = await pileUp(1e9);
    expect(greedy.heard('frame')).toEqual([]);
    expect((await world.gateway.stats()).indexBytes).toBeLessThan(BUDGET / 4);
    const refusals = greedy.heard('error');
    expect(refusals.length).toBeGreaterThan(0.75 * SESSIONS);
    expect(refusals.length).toBeLessThan(SESSIONS);
    expect(refusals[0]).toMatchObject({ code: 'limit_exceeded', message: expect.stringContaining('"indexBytes"') });
    await world.until(modest.update({ window: { from: 5000 } }));
    expectRecomputation(modest.result(), world.events, modest.query);
  });

  test('are left alone if the process shows that they take less than their bound', async () => {
    const { greedy } = await pileUp(BUDGET);
    expect([greedy.heard('frame'), greedy.heard('error')]).toEqual([[], []]);
  });

  test('cost a session its patch, and not the query that it had', async () => {
    const usage = vi.spyOn(process, 'memoryUsage').mockReturnValue({ heapUsed: 0, arrayBuffers: 0 });
    const world = busyWorld({ indexBytes: BUDGET / 2 }, EVENTS);
    const layers = Object.fromEntries(
      [...Array(16).keys()].map((i) => [i, { type: 'chi', clusters: { distance: 9 + i } }]),
    );
    const query = { window: { to: 30_000 }, layers };
    const session = await world.until((await world.connect({ token: 'a' })).open(DATASET, query));
    usage.mockReturnValue({ heapUsed: 0, arrayBuffers: 1e9 });
    world.workTime = () => 1;
    const outcome = session.update({ window: null }).catch((error) => error);
    await world.run(20);
    // Only work moves the worker's clock quickly, so its periodic check would come too late. An opening checks too.
    await world.until(world.gateway.query(DATASET, {}).catch(() => undefined));
    expect(await world.until(outcome)).toMatchObject({ code: 'limit_exceeded' });
    await world.run(1000);
    expect([session.state, session.query.window, (await world.gateway.stats()).viewsShed]).toEqual([
      'live',
      query.window,
      1,
    ]);
  });

  test('leave only the two newest of their half-built indexes behind', () => {
    const pool = new IndexPool();
    const held = pool.acquire('held', () => ({ bytes: 0, isUnfinished: true }));
    for (const key of 'abcDe') pool.acquire(key, () => ({ bytes: 0, isUnfinished: key !== 'D' })).release();
    expect([held.key, ...'abcDe'].filter((key) => pool.has(key))).toEqual(['held', 'c', 'D', 'e']);
  });
});

describe('large frames', () => {
  const ALL = { layers: { dots: { type: 'points', limit: 1e6, fields: ['value', 'group', 'flag'] } } };
  const LARGE = 2 ** 20;

  async function withLargeView() {
    const world = busyWorld({}, 45_000);
    const first = await world.dial('first');
    first.say(opening(1, ALL));
    while (first.heard('frame').length === 0) await world.run(10);
    expect(first.heard('frame')[0].layers[0][1].length).toBeGreaterThan(LARGE);
    // One step for each turn.
    world.workTime = () => 5;
    return { world, first };
  }

  test('are not made for sessions that a full connection holds back, until it clears', async () => {
    const { world, first } = await withLargeView();
    const stalled = await world.dial('stalled');
    stalled.stall();
    for (let s = 0; s < 12; s++) stalled.say(opening(s, ALL));
    await world.run(500);
    expect(stalled.connection.unsentBytes()).toBeLessThan(3 * first.heard('frame')[0].layers[0][1].length);

    const reader = await world.dial('reader');
    reader.say(opening(1, ALL));
    await world.run(100);
    const bodyOf = (client) => client.heard('frame')[0].layers[0][1];
    expect(Buffer.compare(bodyOf(reader), bodyOf(first))).toBe(0);

    stalled.resume();
    await world.run(1000);
    const sessions = stalled.heard('frame').map(({ s }) => s);
    expect(sessions.sort((a, b) => a - b)).toEqual([...Array(12).keys()]);
  });

  test('may be the end of their own connection, and leave nothing behind', async () => {
    const { world } = await withLargeView();
    const client = await world.dial('gone');
    client.unread = Object.assign([], { push: () => client.connection.closed() });
    client.say(opening(1, ALL));
    await world.run(100);
    expect([(await world.gateway.stats()).sessions, world.errors]).toEqual([1, []]);
  });
});
