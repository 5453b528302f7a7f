import { expect, test } from 'vitest';
import { encode } from '../../../protocol/msgpack.ts';
import { systemClock } from '../../../server/clock.ts';
import { WorkerPool } from '../../../server/gateway/worker-pool.ts';
import { ANYONE } from '../../../server/principal.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';

const queryFrom = (from) => ({ window: { from }, layers: { dots: { type: 'points', limit: 500 } } });
const groupCounts = ({ workers }) =>
  [...workers.running].map(({ worker }) => worker.sources.managers.reduce((sum, { groups }) => sum + groups.size, 0));
const crashAll = ({ workers }) => [...workers.running].forEach((each) => each.crash(new Error('out of memory')));

function worldWith(workers) {
  const world = new World({ workers });
  world.append(generateEvents(world.random, 100));
  return world;
}

test('distinct queries spread over the workers, and a room stays on one', async () => {
  const world = worldWith(3);
  for (let i = 0; i < 30; i++) await world.open(queryFrom(i));
  const spread = groupCounts(world);
  expect(spread).toHaveLength(3);
  expect(Math.max(...spread) - Math.min(...spread)).toBeLessThanOrEqual(2);
  for (let i = 0; i < 6; i++) await world.open({ viewport: [-i - 1, -1, 1, 1] }, { room: 'ops' });
  expect(
    groupCounts(world)
      .map((count, i) => count - spread[i])
      .sort(),
  ).toEqual([0, 0, 6]);
});

test('after a crash, sessions go on with their queries, their rooms and the patches that were waiting', async () => {
  const world = worldWith(2);
  const alone = await world.open(queryFrom(1));
  const members = [await world.open(queryFrom(2), { room: 'ops' }), await world.open({}, { room: 'ops' })];
  await world.until(members[0].update({ window: { from: 3000 } }));
  await world.until(alone.update({ window: { from: 4000 } }));
  const raw = await world.dial();
  raw.say({ t: 'open', s: 1, p: 1, dataset: DATASET, query: queryFrom(5) });
  await world.run(100);

  raw.connection.receive(encode({ t: 'patch', s: 1, p: 2, patch: { window: { from: 1e12 } } }));
  crashAll(world);
  world.append(generateEvents(world.random, 20));
  await world.run(500);
  expect(raw.heard('frame').at(-1)).toMatchObject({ p: 2, matched: 0 });
  expectRecomputation(alone.result(), world.events, queryFrom(4000));
  for (const member of members) expectRecomputation(member.result(), world.events, queryFrom(3000));
  expect(members.map(({ peers }) => peers.length)).toEqual([1, 1]);
  expect(world.wires.filter(({ isCut }) => isCut)).toEqual([]);
  expect(world.errors.map(({ cause }) => cause.message)).toContain('out of memory');
});

test('a query that is in hand at two crashes in a row is given up, and its neighbours are not', async () => {
  const world = worldWith(1);
  const [neighbour, culprit] = [await world.open(queryFrom(1)), await world.dial()];
  culprit.connection.receive(encode({ t: 'open', s: 1, p: 1, dataset: DATASET, query: queryFrom(2) }));
  crashAll(world);
  crashAll(world);
  await world.run(500);
  expect(culprit.heard('error')).toMatchObject([{ code: 'internal', ended: true }]);
  world.append(generateEvents(world.random, 5));
  await world.run(100);
  expectRecomputation(neighbour.result(), world.events, queryFrom(1));
});

test('a session that is opening at a crash gets its first frame from the next worker', async () => {
  const world = worldWith(1);
  const raw = await world.dial();
  raw.connection.receive(encode({ t: 'open', s: 1, p: 1, dataset: DATASET, query: queryFrom(1e12) }));
  crashAll(world);
  await world.run(500);
  expect(raw.heard('error')).toEqual([]);
  expect(raw.heard('frame')).toMatchObject([{ p: 1, base: 0, events: 100, matched: 0 }]);
});

test('workers that fail before they answer anything are not started for ever', async () => {
  const world = worldWith(1);
  const raw = await world.dial();
  raw.say({ t: 'open', s: 1, p: 1, dataset: DATASET, query: queryFrom(1) });
  await world.run(100);
  for (let i = 0; i < 10; i++) crashAll(world);
  await world.run(100);
  expect(raw.heard('error')).toMatchObject([{ code: 'internal', ended: true }]);
  expect(world.errors).toHaveLength(4);
  expect(world.workers.running.size).toBe(0);
});

test('a session that is there at crash after crash is given up, even with a frame between them', async () => {
  const world = worldWith(1);
  const session = await world.open(queryFrom(1));
  const states = [];
  for (const pauseMs of [100, 100, 70_000, 100, 100, 100, 100]) {
    crashAll(world);
    await world.run(pauseMs);
    states.push(session.state);
  }
  expect(states).toEqual([...Array(6).fill('live'), 'closed']);
});

test('a worker without sessions may keep only what the others leave of the memory', async () => {
  const [heard, budgets] = [[], []];
  const startWorker = () => {
    const index = budgets.push(Infinity) - 1;
    const post = ({ t, bytes }) => t === 'budget' && (budgets[index] = bytes);
    return { port: { post, listen: (listener) => heard.push(listener) } };
  };
  const pool = new WorkerPool({
    workers: 2,
    startWorker,
    limits: { indexBytes: 1000 },
    clock: systemClock,
    onReport() {},
  });
  const report = (index, indexBytes) => heard[index]({ messages: [{ t: 'report', indexBytes, busy: 0 }], load: 0 });
  const sessions = ['a', 'a', 'a'].map((dataset) => ({ dataset, rights: ANYONE }));
  for (const session of sessions) pool.place(session);
  report(0, 700);
  report(1, 100);
  expect(budgets).toEqual([900, 500]);
  for (const session of sessions.slice(0, 2)) pool.remove(session);
  report(1, 800);
  expect(budgets).toEqual([200, 1000]);
});
