import { expect, test, vi } from 'vitest';
import { createProjection } from '../../../protocol/projection.ts';
import { atOnce } from '../../../protocol/slices.ts';
import { ANYONE } from '../../../server/principal.ts';
import { readingQuery } from '../../../server/sessions/read-query.ts';
import { withinArea } from '../../../server/store/area.ts';
import { canonical } from '../../../server/store/canonical.ts';
import { Selection } from '../../../server/store/selection.ts';
import { setOf } from '../../../server/store/value-sets.ts';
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

/** Every look at the clock takes a millisecond, so a large message takes many turns. */
function slowWorld(limits = {}) {
  const world = new World({ limits });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  world.append(generateEvents(world.random, 100));
  world.workTime = () => 1;
  return world;
}

const halfRead = (world) => world.engine.environment.scheduler.halfRead.size;

async function untilHalfRead(world) {
  for (let turns = 0; halfRead(world) === 0; turns++) {
    expect(turns).toBeLessThan(100);
    await vi.advanceTimersToNextTimerAsync();
  }
}

test('what is worked out ahead is what would be worked out at once, and only lasts for the plan', () => {
  const [projection, other] = [1, 2].map((resolution) =>
    createProjection({ projection: 'planar', center: [0, 0], resolution }),
  );
  const within = { type: 'MultiPolygon', coordinates: [[circle(5000, 9000), circle(2048, 3000)], [circle(3, 500)]] };
  const where = { a: { in: times(8192, (i) => `"${i}`), notIn: [] } };
  const places = times(400, (i) => [23 * i, 7 * i]);
  const inside = (area) => places.map(([x, y]) => area.contains(x, y));
  const ahead = atOnce(
    readingQuery({ within, where }, projection, (patch) => {
      expect(canonical(patch)).toBe(canonical({ within, where }));
      expect(setOf(patch.where.a.in)).toEqual(new Set(where.a.in));
      expect(setOf(patch.where.a.in)).toBe(setOf(patch.where.a.in));
      expect(withinArea(projection, patch.within)).toBe(withinArea(projection, patch.within));
      for (const plane of [projection, other]) {
        expect(inside(withinArea(plane, patch.within))).toEqual(inside(withinArea(plane, within)));
      }
      return { patch, values: setOf(patch.where.a.in), area: withinArea(projection, patch.within) };
    }),
  );
  expect(setOf(ahead.patch.where.a.in)).not.toBe(ahead.values);
  expect(withinArea(projection, ahead.patch.within)).not.toBe(ahead.area);
});

test('another client is answered while a large query is read, and its sender’s messages keep their order', async () => {
  const world = slowWorld();
  const [large, other] = [await world.dial('a'), await world.dial('b')];
  other.say(opening(1, {}));
  await world.run(50);
  large.say(opening(1, longList));
  large.say({ t: 'patch', s: 1, p: 2, patch: { window: { from: 0 } } });
  await untilHalfRead(world);
  other.say({ t: 'patch', s: 1, p: 2, patch: {} });
  while (other.heard('frame').at(-1).p < 2) await vi.advanceTimersToNextTimerAsync();
  expect([halfRead(world), world.engine.stats().sessions]).toEqual([1, 1]);
  await world.run(1000);
  expect([large.heard('error'), large.heard('frame').at(-1).p, halfRead(world)]).toEqual([[], 2, 0]);
});

test('a query that is read in steps gives the exact result, through patches and over HTTP', async () => {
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
  const asked = world.engine.snapshot(DATASET, { bytes: 200_000, read: () => session.query });
  expect((await world.until(asked)).matched).toBe(session.result().matched);
});

test.each([
  ['one subject', () => 'a', 1],
  ['many subjects', (i) => `s${i}`, 4],
])('of the large requests of %s, only so many are decoded at a time', async (_, subjectOf, most) => {
  const world = slowWorld();
  let [decoded, peak] = [0, 0];
  const admit = world.engine.admit.bind(world.engine);
  vi.spyOn(world.engine, 'admit').mockImplementation((...args) => (decoded--, admit(...args)));
  const read = () => ((peak = Math.max(peak, ++decoded)), longList);
  const ask = (i) =>
    world.engine.snapshot(DATASET, { bytes: 200_000, read }, undefined, { ...ANYONE, subject: subjectOf(i) });
  await world.until(Promise.all(times(7, ask)));
  expect([peak, decoded]).toEqual([most, 0]);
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
  expect([await say(a, opening(1, longList)), await say(b, opening(1, longList))]).toEqual(['frame', 'frame']);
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
  const { heldQueries } = world.engine.environment;
  const client = await world.dial('a');
  for (const s of [1, 2, 3]) client.say({ ...opening(s, {}), room: { name: 'ops' } });
  await world.run(500);
  client.say({ t: 'patch', s: 1, p: 2, patch: longList });
  const held = [];
  for (const s of [1, 2, 3]) {
    await world.run(1000);
    client.say({ t: 'ack', n: client.heard('frame').length + client.heard('peers').length });
    await world.run(1000);
    held.push(heldQueries.bytes);
    client.say({ t: 'close', s });
  }
  await world.run(100);
  expect([...held, heldQueries.bytes]).toEqual([...times(3, () => canonical(longList).length), 0]);
});

test('an opening that must wait is read in steps afterwards', async () => {
  const world = slowWorld();
  vi.spyOn(world.engine, 'beforeOpening').mockImplementation(() => new Promise((resolve) => setTimeout(resolve, 50)));
  const client = await world.dial('a');
  client.say(opening(1, longList));
  await world.run(40);
  await untilHalfRead(world);
  await world.run(1000);
  expect([client.heard('error'), client.heard('frame').length]).toEqual([[], 1]);
});

test('an outline that cannot be placed is refused, unless a room’s query takes its place', async () => {
  const world = slowWorld();
  const client = await world.connect({ token: 'a' });
  const bad = { within: { type: 'Polygon', coordinates: [circle(3, 1e200)] } };
  await world.until(client.open(DATASET, { layers }, { room: 'ops' }));
  expect((await world.until(client.open(DATASET, bad, { room: 'ops' }))).query).toEqual({ layers });
  await expect(world.until(client.open(DATASET, bad))).rejects.toThrow('too far off the plane');
});

test('a connection that ends within a large message opens nothing, and holds up no other of its subject', async () => {
  const world = slowWorld();
  const [leaving, staying] = [await world.dial('a'), await world.dial('a')];
  leaving.say(opening(1, longList));
  await untilHalfRead(world);
  staying.say(opening(1, longList));
  leaving.connection.closed();
  await world.run(1000);
  expect([staying.heard('frame').length, world.engine.stats().sessions, world.errors]).toEqual([1, 1, []]);
});

test('a data set that is dropped within a large patch ends its session with a code', async () => {
  const world = slowWorld();
  const client = await world.dial('a');
  client.say(opening(1, {}));
  await world.run(50);
  client.say({ t: 'patch', s: 1, p: 2, patch: longList });
  await untilHalfRead(world);
  world.engine.detach(DATASET);
  await world.run(1000);
  expect(client.heard('error').map(({ code }) => code)).toEqual(['unknown_dataset', 'unknown_session']);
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

test('an upload gives way until a patch is answered, but not for long', async () => {
  const world = slowWorld();
  const { scheduler, clock } = world.engine.environment;
  const { share } = world.engine.clients.enter(ANYONE);
  const servedFor = async (turns) => {
    let served = 0;
    scheduler.hurry({ share, urgentMs: 0, hurriedAt: clock.now(), serve: () => ++served >= turns });
    return world.until(scheduler.giveWay().then(() => served));
  };
  expect(await servedFor(3)).toBe(3);
  expect(await servedFor(1000)).toBeLessThan(20);
});
