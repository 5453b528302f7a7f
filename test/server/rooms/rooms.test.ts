import { expect, test } from 'vitest';
import { generateEvents } from '../../support/generators.ts';
import { DATASET, World } from '../../support/simulation.ts';

const QUERY = { layers: { area: { type: 'aoi' }, dots: { type: 'points' } } };
const DAY = 86_400_000;

function worldWithEvents(options = {}) {
  const world = new World(options);
  world.append(generateEvents(world.random, 100));
  return world;
}

test('the first member founds the room, and later ones adopt, replace or watch its query', async () => {
  const world = worldWithEvents();
  const founded = { ...QUERY, where: { value: { gt: 1 } } };
  const founder = await world.open(founded, { room: 'ops' });
  const adopter = await world.open(QUERY, { room: 'ops' });
  const watcher = await world.open({}, { room: 'ops', join: 'watch' });
  expect([founder.adopted, adopter.adopted, watcher.adopted]).toEqual([false, true, true]);
  expect([adopter.query, watcher.query]).toEqual([founded, founded]);

  await expect(world.until(watcher.update({ where: null }))).rejects.toMatchObject({ code: 'read_only' });
  await world.until(watcher.update({ viewport: [0, 0, 10, 10] }));
  const replacer = await world.open(QUERY, { room: 'ops', join: 'replace' });
  await world.run(100);
  expect([replacer.adopted, founder.query]).toEqual([false, QUERY]);
  expect(watcher.query).toEqual({ ...QUERY, viewport: [0, 0, 10, 10] });
  expect(watcher.layer('dots').total).toBeLessThan(founder.layer('dots').total);
  expect(founder.peers.map(({ watching }) => watching)).toEqual([false, true, false]);
});

test('edits to different filters both survive, and an echo never moves the edit in hand back', async () => {
  const world = worldWithEvents();
  const [one, other] = [await world.open(QUERY, { room: 'ops' }), await world.open(QUERY, { room: 'ops' })];
  world.delay = () => 40;
  const shown = [];
  one.on('frame', () => shown.push(one.targetQuery.where.value.gt));
  for (let step = 0; step < 30; step++) {
    void one.update({ where: { value: { gt: step / 10 } } });
    void other.update({ where: { group: { notIn: [step % 2 ? 'a' : 'b'] } } });
    await world.run(16);
    expect(one.targetQuery.where.value).toEqual({ gt: step / 10 });
  }
  await world.run(1000);
  expect(shown).toEqual(shown.toSorted((a, b) => a - b));
  expect(one.query.where).toEqual({ value: { gt: 2.9 }, group: { notIn: ['a'] } });
  expect(other.result()).toEqual(one.result());
});

test('a room of 50 computes each layer once', async () => {
  const world = worldWithEvents();
  const members = [];
  while (members.length < 50) members.push(await world.open(QUERY, { room: 'ops' }));
  const before = (await world.gateway.stats()).viewUpdates;
  await world.until(members[7].update({ where: { value: { gt: 3 } } }));
  await world.run(500);
  expect(await world.gateway.stats()).toMatchObject({ views: 2, viewUpdates: before + 2 });
  for (const member of members) expect(member.result()).toEqual(members[7].result());
});

test('members see names, colours and the latest presence, and keep their id across a reconnection', async () => {
  const world = worldWithEvents();
  const named = await world.open(QUERY, { room: 'ops', name: '<b>Desk 4</b>', color: '#112233' });
  const guest = await world.open(QUERY, { room: 'ops' });
  expect(guest.self).toMatchObject({ name: 'Guest 2', color: '#d55e00', presence: null });
  for (let x = 0; x <= 500; x++) named.setPresence({ x });
  await world.run(200);
  const seen = { id: named.self.id, name: '<b>Desk 4</b>', color: '#112233', watching: false, presence: { x: 500 } };
  expect(guest.peers).toEqual([seen]);
  expect(world.wires[0].sent.filter(({ t }) => t === 'profile')).toHaveLength(2);

  world.wires[0].cut('cut', 20_000);
  await world.run(2000);
  expect(guest.peers).toEqual([seen]);
  named.close();
  await world.run(200);
  expect(guest.peers).toEqual([]);
});

test('a bad profile is refused at once', async () => {
  const world = worldWithEvents();
  const session = await world.open(QUERY, { room: 'ops' });
  expect(() => session.setPresence('x'.repeat(5000))).toThrow(/presenceBytes/);
  for (const presence of [{ draw() {} }, 1n]) expect(() => session.setPresence(presence)).toThrow(/use JSON values/);
  expect(() => session.setProfile({ color: 'red' })).toThrow(/#rrggbb/);
  const alone = await world.open(QUERY);
  expect(() => alone.setPresence(1)).toThrow(/not in a room/);
});

test('a member who comes back does not replace the query again', async () => {
  const world = worldWithEvents();
  const replacer = await world.open(QUERY, { room: 'ops', join: 'replace' });
  const other = await world.open(QUERY, { room: 'ops' });
  world.wires[0].cut();
  await world.until(other.update({ where: { flag: { in: [true] } } }));
  await world.run(2000);
  expect(replacer.query.where).toEqual({ flag: { in: [true] } });
});

test('edits that a killed server had not stored come back with the member who saw the last of them', async () => {
  const world = worldWithEvents();
  const [author, behind] = [await world.open(QUERY, { room: 'ops' }), await world.open(QUERY, { room: 'ops' })];
  const stored = structuredClone(world.rooms);
  await world.until(author.update({ window: { from: 1 } }));
  await world.run(100);
  world.wires[1].isDeaf = true;
  await world.until(author.update({ window: { from: 2 } }));
  await world.stop();
  world.wires[1].cut();
  for (const [key, value] of stored) world.rooms.set(key, value);
  world.start();
  await world.run(10_000);
  for (const { query } of [author, behind]) expect(query).toEqual({ ...QUERY, window: { from: 2 } });
});

test.each([
  [29, true],
  [31, false],
])('after a restart %i days later, the room is still there: %s', async (days, isThere) => {
  const world = worldWithEvents();
  const founder = await world.open(QUERY, { room: 'ops' });
  await world.until(founder.update({ window: { from: 5000 } }));
  world.clients[0].close();
  await world.stop();
  await world.run(days * DAY);
  world.start();
  const visitor = await world.open({}, { room: 'ops' });
  expect(visitor.query).toEqual(isThere ? { ...QUERY, window: { from: 5000 } } : {});
});

test('dropping the data set ends its sessions and its rooms', async () => {
  const world = worldWithEvents();
  const session = await world.open(QUERY, { room: 'ops' });
  world.publisher.detach(DATASET);
  await world.run(100);
  expect([session.state, session.error.code, world.rooms.size]).toEqual(['closed', 'unknown_dataset', 0]);
});
