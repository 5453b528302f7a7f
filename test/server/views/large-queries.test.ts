import { expect, test, vi } from 'vitest';
import { encode } from '../../../protocol/msgpack.ts';
import { ANYONE } from '../../../server/principal.ts';
import { canonical } from '../../../server/core/store/canonical.ts';
import { Selection } from '../../../server/core/store/selection.ts';
import { referenceMatches } from '../../reference/index.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';

const layers = { dots: { type: 'points', limit: 1000 } };
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const circle = (count, radius) =>
  times(count, (i) => [Math.cos, Math.sin].map((of) => Math.round(radius * of((2 * Math.PI * i) / count))));
const longList = { where: { value: { notIn: times(40_000, (i) => 2 * i) } }, layers };
const opening = (s, query) => ({ t: 'open', s, p: 1, dataset: DATASET, query });

/** Every look at the clock takes a millisecond, so that work takes many turns. */
function slowWorld(limits = {}) {
  const world = new World({ limits });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  world.append(generateEvents(world.random, 100));
  world.workTime = () => 1;
  return world;
}

test('a query with a long list gives the exact result, through patches and over HTTP', async () => {
  const world = slowWorld();
  const query = { where: { value: { notIn: longList.where.value.notIn.slice(0, 20_000) } }, layers };
  const session = await world.until((await world.connect({ token: 'a' })).open(DATASET, query));
  expectRecomputation(session.result(), world.events, query);
  expect(session.result().matched).toBeGreaterThan(0);
  expect(session.result().matched).toBeLessThan(100);
  await world.until(session.update({ window: { from: 5 } }));
  world.append(generateEvents(world.random, 20));
  await world.run(1000);
  expectRecomputation(session.result(), world.events, session.query);
  const asked = world.gateway.snapshot(DATASET, { json: JSON.stringify(session.query) });
  expect((await world.until(asked)).matched).toBe(session.result().matched);
});

test('the large queries of all clients are bounded, and stop neither a small one nor a slider', async () => {
  const world = slowWorld({ allQueryBytes: 500_000 });
  const clients = [];
  const say = async (client, message) => {
    client.say(message);
    await world.run(1000);
    const { t, message: text } = client.received.findLast(({ s }) => s === message.s) ?? {};
    return t === 'error' ? /"(\w+)"/.exec(text)[1] : t;
  };
  for (const subject of 'abc') clients.push(await world.dial(subject));
  const [a, b, c] = clients;
  expect([await say(a, opening(1, longList)), await say(b, opening(1, { ...longList, window: { from: 2 } }))]).toEqual([
    'frame',
    'frame',
  ]);
  expect(await say(c, opening(1, longList))).toBe('allQueryBytes');
  expect(await say(c, opening(2, { layers }))).toBe('frame');
  expect(await say(c, { t: 'patch', s: 2, p: 2, patch: longList })).toBe('allQueryBytes');
  expect(await say(a, { t: 'patch', s: 1, p: 2, patch: { window: { from: 1 } } })).toBe('frame');
  b.say({ t: 'close', s: 1 });
  await world.run(100);
  expect(await say(a, opening(2, longList))).toBe('allQueryBytes');
  expect(await say(c, opening(1, longList))).toBe('frame');
  const shorter = { where: { value: { notIn: longList.where.value.notIn.slice(10_000) } } };
  expect(await say(c, { t: 'patch', s: 1, p: 2, patch: shorter })).toBe('frame');
});

test('a room’s query counts once among those of all clients, until its last member leaves', async () => {
  const world = slowWorld();
  const client = await world.dial('a');
  for (const s of [1, 2, 3]) client.say({ ...opening(s, {}), room: { name: 'ops' } });
  await world.run(500);
  client.say({ t: 'patch', s: 1, p: 2, patch: longList });
  const held = [];
  for (const s of [1, 2, 3]) {
    await world.run(1000);
    client.say({ t: 'ack', n: client.heard('frame').length + client.heard('peers').length });
    await world.run(1000);
    held.push(world.worker.context.queryBytes);
    client.say({ t: 'close', s });
  }
  await world.run(100);
  expect([...held, world.worker.context.queryBytes]).toEqual([...times(3, () => canonical(longList).length), 0]);
});

test('an outline that cannot be placed is refused, unless a room’s query takes its place', async () => {
  const world = slowWorld();
  const client = await world.connect({ token: 'a' });
  const bad = { within: { type: 'Polygon', coordinates: [circle(3, 1e200)] } };
  await world.until(client.open(DATASET, { layers }, { room: 'ops' }));
  expect((await world.until(client.open(DATASET, bad, { room: 'ops' }))).query).toEqual({ layers });
  await expect(world.until(client.open(DATASET, bad))).rejects.toThrow('too far off the plane');
});

test('a connection that ends before its query has been read opens nothing', async () => {
  const world = slowWorld();
  const [leaving, staying] = [await world.dial('a'), await world.dial('a')];
  leaving.connection.receive(encode(opening(1, longList)));
  staying.say(opening(1, longList));
  leaving.connection.closed();
  await world.run(1000);
  expect([staying.heard('frame').length, (await world.gateway.stats()).sessions, world.errors]).toEqual([1, 1, []]);
  expect(world.worker.context.queryBytes).toBe(canonical(longList).length);
});

test('a data set that is dropped before a patch has been read ends its session with a code', async () => {
  const world = slowWorld();
  const client = await world.dial('a');
  client.say(opening(1, {}));
  await world.run(50);
  client.connection.receive(encode({ t: 'patch', s: 1, p: 2, patch: longList }));
  world.publisher.detach(DATASET);
  await world.run(1000);
  expect(client.heard('error')).toMatchObject([{ code: 'unknown_dataset', ended: true }]);
  expect(world.errors).toEqual([]);
});

test('another client is answered while matches are first counted, and the count is right though events come and go', async () => {
  const world = slowWorld();
  // Few distinct times, so that steps end among equal ones and late events land on both sides of them.
  const late = (count) => generateEvents(world.random, count).map((event, i) => ({ ...event, time: i % 7 }));
  world.append(late(2000));
  const { counting } = Selection.prototype;
  vi.spyOn(Selection.prototype, 'counting').mockImplementation(function () {
    return counting.call(this, 10);
  });
  const [slow, other] = [await world.dial('a'), await world.dial('b')];
  const query = { where: { value: { gte: 3 } } };
  slow.say(opening(1, query));
  other.say(opening(1, {}));
  while (other.heard('frame').length === 0) await vi.advanceTimersToNextTimerAsync();
  let changes = 0;
  for (; slow.heard('frame').length === 0; changes++) {
    world.append(late(7));
    world.remove([world.random.pick(world.events)]);
    await world.run(3);
  }
  const [{ position, matched }] = slow.heard('frame');
  expect(changes).toBeGreaterThan(3);
  expect(matched).toBe(referenceMatches(world.history[position].events, query).length);
});
