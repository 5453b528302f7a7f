import { describe, expect, test, vi } from 'vitest';
import { CLOSE_CODES } from '../../../protocol/wire.ts';
import { Framer } from '../../../server/views/framer.ts';
import { ANYONE } from '../../../server/principal.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';

const FEW = { layers: { dots: { type: 'points', limit: 5 } } };
const ALL = { layers: { dots: { type: 'points', limit: 1e6, fields: ['value', 'group'] } } };
const refusal = (limit) => ({ code: 'limit_exceeded', message: expect.stringContaining(`"${limit}"`) });
const opening = (s, query = FEW) => ({ t: 'open', s, p: 1, dataset: DATASET, query });

function worldWith(limits, events = 50) {
  const world = new World({ limits });
  world.append(generateEvents(world.random, events));
  return world;
}

async function expectServed(world, session) {
  world.append(generateEvents(world.random, 3));
  await world.until(session.settled());
  expectRecomputation(session.result(), world.events, session.query);
  expect(world.errors).toEqual([]);
}

test('a connection past the limit is told so, and gets in once another has gone', async () => {
  const world = worldWith({ connections: 2 });
  const [session, second] = [await world.open(FEW), await world.dial()];
  const third = await world.dial();
  expect([third.received, third.closeCode]).toMatchObject([[refusal('connections')], CLOSE_CODES.overloaded]);
  second.cut();
  await world.run(10);
  expect((await world.dial()).heard('welcome')).toHaveLength(1);
  await expectServed(world, session);
});

test('one subject’s connections and queries are counted together, and apart from another’s', async () => {
  const world = worldWith({ connectionsPerSubject: 2 });
  const as = (subject) => ({ ...ANYONE, subject });
  world.authenticate = async (token) => as(token);
  const [first] = [await world.dial('a'), await world.dial('a')];
  expect((await world.dial('a')).received).toMatchObject([refusal('connectionsPerSubject')]);
  await expect(world.gateway.query(DATASET, FEW, undefined, as('a'))).rejects.toMatchObject(
    refusal('connectionsPerSubject'),
  );
  expect((await world.dial('b')).heard('welcome')).toHaveLength(1);
  first.cut();
  await world.run(10);
  for (let i = 0; i < 3; i++) await world.until(world.gateway.query(DATASET, FEW, undefined, as('a')));
  expect((await world.dial('a')).heard('welcome')).toHaveLength(1);
});

test('rooms are limited, the empty ones that are stored among them, and so are their members', async () => {
  const world = worldWith({ rooms: 2, roomMembers: 2 });
  (await world.open(FEW, { room: 'left' })).close();
  const member = await world.open(FEW, { room: 'ops' });
  await expect(world.open(FEW, { room: 'third' })).rejects.toMatchObject(refusal('rooms'));
  await world.open(FEW, { room: 'left' });
  await world.open(FEW, { room: 'ops' });
  await expect(world.open(FEW, { room: 'ops' })).rejects.toMatchObject(refusal('roomMembers'));
  await expectServed(world, member);
});

const openAs = async (world, token, query, room) =>
  world.until((await world.connect({ token })).open(DATASET, query, { room }));
const longList = (bytes) => ({ where: { group: { notIn: ['x'.repeat(bytes)] } } });

test('one subject cannot use up the rooms of the others, before or after a restart', async () => {
  const world = worldWith({ rooms: 4, roomsPerSubject: 2 });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  (await openAs(world, 'a', FEW, 'left')).close();
  await openAs(world, 'a', FEW, 'ops');
  await expect(openAs(world, 'a', FEW, 'third')).rejects.toMatchObject(refusal('roomsPerSubject'));
  await world.until((await openAs(world, 'b', FEW, 'left')).update(ALL));
  await world.stop();
  world.start();
  await expect(openAs(world, 'a', FEW, 'third')).rejects.toMatchObject(refusal('roomsPerSubject'));
  await openAs(world, 'b', FEW, 'third');
  await expectServed(world, await openAs(world, 'a', FEW, 'third'));
});

test('large rooms are limited for a subject and for all, and stop no small one', async () => {
  const world = worldWith({ roomBytes: 8 * 50_000 });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  const large = { ...FEW, ...longList(48_000) };
  for (const subject of 'abcdefgh') {
    (await openAs(world, subject, large, `${subject}1`)).close();
    await expect(openAs(world, subject, large, `${subject}2`)).rejects.toMatchObject(refusal('roomBytes'));
  }
  await expect(openAs(world, 'i', large, 'i1')).rejects.toMatchObject(refusal('roomBytes'));

  const small = await openAs(world, 'a', FEW, 'a2');
  await world.until(small.update(longList(5000)));
  await expect(world.until(small.update(longList(20_000)))).rejects.toMatchObject(refusal('roomBytes'));
  expect(small.query.where).toEqual(longList(5000).where);
  const back = await openAs(world, 'b', FEW, 'b1');
  await world.until(back.update({ window: { from: 0 } }));
  expect(back.query.where).toEqual(large.where);
  await expectServed(world, await openAs(world, 'i', large, undefined));
  expect(JSON.stringify([...world.rooms.values()]).length).toBeLessThan(8 * 50_000);
});

test('a room cannot grow without end by filters that come and go', async () => {
  const world = worldWith({ roomBytes: 8 * 50_000 });
  world.authenticate = async (subject) => ({ ...ANYONE, subject });
  world.source.isDefined = false;
  const session = await openAs(world, 'a', FEW, 'ops');
  const churn = async () => {
    for (let i = 0; i < 500; i++) {
      await world.until(session.replace({ where: { [`${i}`.padEnd(60, 'x')]: { gt: 0 } } }));
    }
  };
  await expect(churn()).rejects.toMatchObject(refusal('roomBytes'));
});

test('a member of a full room can come back before the server has seen it go', async () => {
  const world = worldWith({ roomMembers: 1 });
  const member = await world.open(FEW, { room: 'ops' });
  const errors = [];
  member.on('error', (error) => errors.push(error));
  world.wires[0].cut('cut', 60_000);
  await world.run(1000);
  expect([member.state, errors]).toEqual(['live', []]);
});

test('patches cannot add up to a query of any size', async () => {
  const world = worldWith({ queryBytes: 1500 });
  const session = await world.open(FEW);
  await world.until(session.update({ where: { group: { notIn: ['x'.repeat(1000)] } } }));
  const more = { where: { value: { notIn: Array(300).fill(10) } } };
  await expect(world.until(session.update(more))).rejects.toMatchObject(refusal('queryBytes'));
  await expectServed(world, session);
});

describe('one client’s queries', () => {
  const large = (n) => ({ where: { group: { in: [String(n).repeat(900).slice(0, 900)] } } });
  const refusals = (wire) => wire.heard('error').filter(({ message }) => message.includes('"queryBytes"'));

  test('are bounded when they open, in size and in filters', async () => {
    const world = worldWith({ queryBytes: 500, fields: 3 });
    await expect(world.open(large(1))).rejects.toMatchObject(refusal('queryBytes'));
    const client = await world.dial();
    const where = Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [name, { missing: true }]));
    client.say({ ...opening(1, { where }), restores: true });
    await world.run(10);
    expect(client.heard('error')).toMatchObject([refusal('fields')]);
  });

  test('are bounded over all its sessions, and closing one makes room', async () => {
    const world = worldWith({ queryBytes: 1000 });
    const client = await world.dial();
    for (let s = 0; s < 30; s++) {
      client.say(opening(s, large(s)));
      await world.run(10);
    }
    expect([client.heard('frame').length, refusals(client).length]).toEqual([17, 13]);
    client.say({ t: 'close', s: 0 });
    client.say(opening(0, large(0)));
    await world.run(10);
    expect(client.heard('frame')).toHaveLength(18);
    client.cut();
    await world.run(10);
    expect(world.worker.context.queryBytes).toBe(0);
  });

  test('are bounded while it leaves their answers unacknowledged', async () => {
    const world = worldWith({ queryBytes: 1000, messageBytes: 1000 });
    const client = await world.dial();
    client.say(opening(1));
    for (let p = 2; p < 60; p++) {
      await world.run(10);
      client.say({ t: 'patch', s: 1, p, patch: large(p) });
    }
    expect(refusals(client).length).toBeGreaterThan(35);
  });
});

test('a room’s stored state does not grow with every filter that it ever had', async () => {
  const world = worldWith({});
  const client = await world.dial();
  for (let s = 0; s < 20; s++) {
    const where = Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`f${s}-${i}`, { missing: true }]));
    client.say({ ...opening(s, { where }), restores: true, room: { name: 'ops', join: 'replace', member: 'one' } });
    await world.run(50);
    client.say({ t: 'ack', n: client.heard('frame').length + client.heard('peers').length });
  }
  const [{ state }] = world.rooms.values();
  expect(Object.keys(state.edits).length).toBe(100 + 100 + 512);
  expect(Object.keys((await world.open({}, { room: 'ops' })).query.where)).toEqual(
    Array.from({ length: 100 }, (_, i) => `f19-${i}`),
  );
});

test('a session that is held back goes on when its socket clears, though all was acknowledged before that', async () => {
  const world = worldWith({});
  const client = await world.dial();
  client.say(opening(1));
  for (let p = 2; p <= 9; p++) {
    await world.run(10);
    client.say({ t: 'patch', s: 1, p, patch: {} });
  }
  await world.run(10);
  client.unread = [new Uint8Array(2 ** 21)];
  client.say({ t: 'ack', n: 8 });
  await world.run(10);
  client.unread = undefined;
  await world.run(100);
  expect(client.heard('frame').at(-1).p).toBe(9);
});

test('a fault in making one session’s frame ends that session alone', async () => {
  const world = worldWith({});
  const [unlucky, other] = [await world.open(FEW), await world.open(FEW)];
  const broken = vi.spyOn(Framer.prototype, 'next').mockImplementationOnce(() => {
    throw new RangeError('broken');
  });
  await expect(world.until(unlucky.update({}))).rejects.toMatchObject({ code: 'internal' });
  broken.mockRestore();
  expect(world.errors.splice(0)).toEqual([new RangeError('broken')]);
  await expectServed(world, other);
});

describe('a flood', () => {
  test.each([
    ['patches', (i) => ({ t: 'patch', s: 1, p: i + 2, patch: { window: { from: i } } })],
    ['nonsense', () => ({ t: 'nonsense' })],
    ['stale acknowledgements', () => ({ t: 'ack', n: 0 })],
    ['closings of nothing', () => ({ t: 'close', s: 9 })],
  ])('of %s ends its connection, and no other', async (_, message) => {
    const world = worldWith({ messagesPerSecond: 20 });
    const [session, flooder] = [await world.open(FEW), await world.dial()];
    flooder.say(opening(1));
    for (let i = 0; i < 500; i++) flooder.say(message(i));
    await world.run(100);
    expect([flooder.received.at(-1), flooder.closeCode]).toMatchObject([
      refusal('messagesPerSecond'),
      CLOSE_CODES.overloaded,
    ]);
    expect(flooder.received.length).toBeLessThan(120);
    await expectServed(world, session);
  });

  test('of long messages counts for more than their number', async () => {
    const world = worldWith({ messagesPerSecond: 20 });
    const [short, long] = [await world.dial(), await world.dial()];
    for (const [client, length] of [
      [short, 10],
      [long, 100_000],
    ]) {
      client.say(opening(1));
      for (let p = 2; p < 12; p++) client.say({ t: 'patch', s: 1, p, patch: longList(length) });
    }
    await world.run(100);
    expect(short.heard('error')).toEqual([]);
    expect(long.heard('error')).toMatchObject(Array(7).fill(refusal('messagesPerSecond')));
  });

  test('cannot pile up in front of a busy worker', async () => {
    const world = worldWith({ messagesPerSecond: 1000, messageBytes: 1000, queryBytes: 1000 });
    const flooder = await world.dial();
    flooder.say(opening(1));
    for (let p = 2; p < 100; p++) flooder.say({ t: 'patch', s: 1, p, patch: longList(900) });
    await world.run(100);
    const refused = flooder.heard('error');
    expect(refused[0].message).toMatch(/^Unanswered queries may take 16 times/);
    expect(refused.length).toBeGreaterThan(80);
    flooder.say({ t: 'ack', n: flooder.heard('frame').length });
    await world.run(100);
    flooder.say({ t: 'patch', s: 1, p: 100, patch: longList(900) });
    await world.run(100);
    expect(flooder.heard('frame').at(-1).p).toBe(100);
  });
});

test('a query that is waiting when the server closes is told so', async () => {
  const world = worldWith({});
  const outcome = world.gateway.query(DATASET, FEW).catch((error) => error);
  await world.stop();
  expect(await outcome).toMatchObject({ code: 'closed' });
});

describe('a client that reads nothing', () => {
  test('is sent no more though it acknowledges blindly, and is closed in time', async () => {
    const world = worldWith({}, 20_000);
    const blind = await world.dial();
    blind.stall();
    blind.say(opening(1, ALL));
    for (let n = 1; n <= 12; n++) {
      await world.run(60);
      blind.say({ t: 'ack', n });
      blind.say({ t: 'resync', s: 1 });
    }
    const sizes = blind.unread.map(({ length }) => length).filter((length) => length > 1000);
    expect(sizes.length).toBeGreaterThan(1);
    expect((sizes.length - 1) * sizes[0]).toBeLessThan(2 ** 20);
    await world.run(31_000);
    expect(blind.closeCode).toBe(CLOSE_CODES.stalled);
  });

  test('loses its connection sooner if unread messages fill their limit, the longest waiting first', async () => {
    const world = worldWith({ unsentBytes: 50_000 }, 500);
    const session = await world.open(ALL);
    const stalled = [];
    for (let i = 0; i < 10; i++) {
      stalled.push(await world.dial());
      stalled[i].stall();
      stalled[i].say(opening(1, ALL));
      await world.run(20);
    }
    const left = stalled.filter(({ closeCode }) => closeCode === undefined);
    expect(left).toEqual(stalled.slice(-left.length));
    expect(left.length * left[0].unread[0].length).toBeLessThanOrEqual(50_000);
    expect((await world.gateway.stats()).connectionsDropped).toBe(10 - left.length);
    await expectServed(world, session);
  });
});

describe('at the memory budget', () => {
  const bytesOf = async (query) => {
    const world = worldWith({}, 3000);
    await world.open({});
    const before = (await world.gateway.stats()).indexBytes;
    await world.open(query);
    return (await world.gateway.stats()).indexBytes - before;
  };
  /** The indexes of 3,000 events that every query needs. */
  const TIMELINE_BYTES = 3000 * 12;

  test('the client that holds most loses its view, even one that a patch brought, and the others carry on', async () => {
    const world = worldWith({ indexBytes: Math.floor((await bytesOf(ALL)) / 2) }, 3000);
    const [modest, greedy] = [await world.open(FEW), await world.open(FEW)];
    await world.until(greedy.update(ALL));
    await world.run(500);
    expect([greedy.state, greedy.error]).toMatchObject(['closed', refusal('indexBytes')]);
    expect((await world.gateway.stats()).viewsShed).toBe(1);
    await expectServed(world, modest);
    await expectServed(world, await world.open(FEW));
  });

  test('when many views grow, the newest go, and the oldest stays though it is the largest', async () => {
    const query = (limit) => ({ layers: { dots: { type: 'points', limit } } });
    const world = worldWith({ indexBytes: TIMELINE_BYTES + 25 * (await bytesOf(query(1000))) }, 10);
    const sessions = [];
    for (let i = 0; i < 60; i++) sessions.push(await world.open(query(1000 - i)));
    world.append(generateEvents(world.random, 2990));
    await world.run(10_000);
    const live = sessions.filter(({ state }) => state === 'live');
    expect(live.map((session) => sessions.indexOf(session))).toEqual(live.map((_, i) => i));
    expect(live.length).toBeGreaterThan(15);
    expect(live.length).toBeLessThan(35);
  });

  test('many small views are left alone, and a newcomer is refused', async () => {
    const query = (i) => ({ ...FEW, window: { from: -100 - i } });
    const world = worldWith({ indexBytes: TIMELINE_BYTES + 20 * (await bytesOf(query(1))) }, 3000);
    const sessions = [];
    const fill = async () => {
      for (let i = 1; i < 30; i++) sessions.push(await world.open(query(i)));
    };
    await expect(fill()).rejects.toMatchObject(refusal('indexBytes'));
    await world.run(500);
    expect(sessions.map(({ state }) => state)).toEqual(Array(21).fill('live'));
  });
});
