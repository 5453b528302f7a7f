import { expect, test } from 'vitest';
import { generateEvents } from '../../support/generators.ts';
import { randomPatch } from '../../support/patches.ts';
import { World } from '../../support/simulation.ts';

const QUERY = { layers: { a: { type: 'aoi' } } };

/** A relay that delivers to each replica in one order, but at its own pace, and that keeps each key's last value. */
class Bus {
  readonly kept = new Map();
  readonly ends = new Set();
  published = 0;
  isDown = false;
  delay = () => 10;

  join() {
    const end = { listeners: [], dueAt: 0, isDead: false };
    const inTurn = (action) => {
      end.dueAt = Math.max(end.dueAt, Date.now() + this.delay());
      setTimeout(action, end.dueAt - Date.now());
    };
    end.deliver = (key, text) => inTurn(() => end.listeners.forEach((listener) => listener(key, JSON.parse(text))));
    this.ends.add(end);
    for (const [key, text] of this.kept) end.deliver(key, text);
    return {
      kill: () => (end.isDead = true),
      subscribe: (listener) => end.listeners.push(listener),
      sync: () => new Promise(inTurn),
      publish: async (values) => {
        if (this.isDown) throw new Error('the relay is down');
        for (const [key, value] of end.isDead ? [] : values) {
          this.published++;
          this.kept.set(key, JSON.stringify(value));
          for (const { deliver } of this.ends) deliver(key, JSON.stringify(value));
        }
      },
    };
  }
}

function replicas(count, seed = 0) {
  const bus = new Bus();
  const worlds = Array.from({ length: count }, () => new World({ seed, relay: bus.join() }));
  const events = generateEvents(worlds[0].random, 40);
  for (const world of worlds) world.append(events);
  return { bus, worlds, events };
}

test('a room spans replicas: its query, its members and their presence', async () => {
  const [left, right] = replicas(2).worlds;
  const founder = await left.open({ ...QUERY, window: { from: 1000 } }, { room: 'ops' });
  const visitor = await right.open({ layers: { b: { type: 'points' } } }, { room: 'ops' });
  expect([visitor.adopted, visitor.query]).toEqual([true, founder.query]);

  visitor.setPresence({ x: 1 });
  await left.until(Promise.all([founder.update({ window: null }), visitor.update({ where: { value: { gt: 2 } } })]));
  await left.run(200);
  expect(founder.query).toEqual({ ...QUERY, where: { value: { gt: 2 } } });
  expect(visitor.result()).toEqual(founder.result());
  expect(founder.peers).toEqual([{ ...visitor.self, name: 'Guest 2', presence: { x: 1 } }]);

  await left.run(60_000);
  expect(visitor.peers).toEqual([founder.self]);
  founder.close();
  await left.run(200);
  expect(visitor.peers).toEqual([]);
});

test("a dead replica's members go, and one that moved stays as who it was", async () => {
  const [left, right] = replicas(2).worlds;
  const stayer = await right.open(QUERY, { room: 'ops' });
  const mover = await left.open(QUERY, { room: 'ops' });
  await left.open(QUERY, { room: 'ops' });
  await left.run(200);
  const moving = mover.self;

  left.relay.kill();
  left.clients[1].close();
  left.gateway = right.gateway;
  left.wires[0].cut();
  await left.run(2000);
  expect(stayer.peers).toHaveLength(2);
  await left.run(20_000);
  expect([stayer.peers, mover.self]).toEqual([[moving], moving]);
});

test('of two foundings that missed each other, the first stands', async () => {
  const { bus, worlds } = replicas(2);
  bus.isDown = true;
  const first = await worlds[0].open(QUERY, { room: 'ops' });
  const second = await worlds[1].open({ layers: { b: { type: 'points' } } }, { room: 'ops' });
  await worlds[1].until(second.update({ latest: 'group' }));
  bus.isDown = false;
  await worlds[0].run(3000);
  expect([first.query, second.query]).toEqual([0, 1].map(() => ({ ...QUERY, latest: 'group' })));
});

test.each(Array.from({ length: 20 }, (_, seed) => seed))(
  'seed %i: members converge through delays and outages, the relay falls quiet, and a new replica agrees',
  async (seed) => {
    const { bus, worlds, events } = replicas(3, seed);
    const { random } = worlds[0];
    bus.delay = () => random.pick([1, 10, 100, 600]);
    const members = [];
    for (const world of worlds) members.push(await world.open(QUERY, { room: 'ops' }));
    for (let step = 0; step < 60; step++) {
      const member = random.pick(members);
      const patch = { ...randomPatch(random, member.targetQuery, events, 'random'), viewport: null };
      void (random.chance(0.05) ? member.replace(QUERY) : member.update(patch));
      if (random.chance(0.1)) bus.isDown = !bus.isDown;
      await worlds[0].run(random.pick([0, 5, 50, 300]));
    }
    bus.isDown = false;
    await worlds[0].run(20_000);
    const published = bus.published;
    await worlds[0].run(10_000);
    expect(bus.published - published).toBe(2 * members.length);

    const late = new World({ seed, relay: bus.join() });
    late.append(events);
    members.push(await late.open({}, { room: 'ops' }));
    for (const member of members) {
      expect({ where: {}, ...member.query }).toEqual({ where: {}, ...members[0].query });
      expect(member.result()).toEqual(members[0].result());
    }
  },
);
