import { expect, test, vi } from 'vitest';
import { decode, encode } from '../../protocol/msgpack.ts';
import { moduleOf } from '../../server/core/layers/registry.ts';
import { generateEvents } from '../support/generators.ts';
import { expectRecomputation } from '../support/results.ts';
import { DATASET, World } from '../support/simulation.ts';

const QUERY = { layers: { area: { type: 'aoi' }, groups: { type: 'histogram', field: 'group' } } };
const above = (gt) => ({ where: { value: { gt } } });
const patchesOn = (wire) => wire.sent.filter(({ t }) => t === 'patch').map(({ patch }) => patch);

async function openSession(options = {}) {
  const world = new World(options);
  world.append(generateEvents(world.random, 100));
  const session = await world.open(QUERY);
  return { world, session, client: world.clients[0] };
}

test('one patch is in flight, and the rest are merged', async () => {
  const { world, session } = await openSession();
  const updates = Array.from({ length: 50 }, (_, i) => session.update(above(i / 10)));
  updates.push(session.update({ window: { from: new Date(5000) } }));
  expect(session.query).toEqual(QUERY);
  await world.until(Promise.all(updates));
  expect(patchesOn(world.wires[0])).toEqual([above(0), { ...above(4.9), window: { from: 5000 } }]);
  expectRecomputation(session.result(), world.events, { ...QUERY, ...above(4.9), window: { from: 5000 } });
});

test('a patch is taken as it was at the call', async () => {
  const { world, session } = await openSession();
  void session.update({});
  const patch = above(1);
  const update = session.update(patch);
  patch.where.value.gt = 9;
  await world.until(update);
  expect(session.query.where).toEqual(above(1).where);
});

test('of merged patches, only the bad ones are rejected', async () => {
  const { world, session } = await openSession();
  const patches = [
    above(1),
    { where: { group: { in: ['a', 'b', 'c'] } } },
    { where: { valeu: { gt: 1 } } },
    { window: { from: 3000 } },
    { viewport: [0, NaN, 1, 1] },
    { within: 1n },
    { latest: 'x'.repeat(300_000) },
    above(2),
  ];
  const outcomes = await world.until(Promise.allSettled(patches.map((patch) => session.update(patch))));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
    ...[undefined, undefined, 'unknown_field', undefined],
    ...['bad_query', 'bad_query', 'limit_exceeded', undefined],
  ]);
  expect(outcomes[2].reason.message).toMatch(/"valeu".*"value"/);
  const where = { value: { gt: 2 }, group: { in: ['a', 'b', 'c'] } };
  expect(session.query).toEqual({ ...QUERY, where, window: { from: 3000 } });
});

test('`replace` drops what it leaves out, and a layer that did not change stays the same object', async () => {
  const { world, session } = await openSession();
  const groups = session.layer('groups');
  await world.until(session.update({ where: { group: { in: ['a'] } } }));
  expect(session.layer('groups')).toBe(groups);
  await world.until(session.replace({ layers: { groups: QUERY.layers.groups } }));
  expect(session.query).toEqual({ layers: { groups: QUERY.layers.groups } });
  expect([session.layer('groups'), session.layer('area')]).toEqual([groups, undefined]);
});

test('it keeps under the limit on messages by itself', async () => {
  const { world, session } = await openSession({ limits: { messagesPerSecond: 20 } });
  const start = Date.now();
  for (let step = 0; step < 100; step++) await world.until(session.update(above(step / 20)));
  expect(Date.now() - start).toBeGreaterThan(4000);
});

test('a frame that misses its checksum is not shown, and a snapshot takes its place', async () => {
  const { world, session } = await openSession();
  world.tamper = (bytes) => {
    world.tamper = (next) => next;
    const frame = decode(bytes);
    const [type, isSnapshot, tables, checksum] = decode(frame.layers.at(-1)[1]);
    frame.layers.at(-1)[1] = encode([type, isSnapshot, tables, checksum ^ 1]);
    return encode(frame);
  };
  const listener = vi.fn(() => expectRecomputation(session.result(), world.events, session.query));
  session.on('frame', listener);
  await world.until(session.update(above(3)));
  expect([
    session.resyncs,
    (await world.until(world.gateway.stats())).checksumMismatches,
    listener.mock.calls.length,
  ]).toEqual([1, 1, 1]);
});

test('after a restart it restores its sessions and their unsent patches, asking for the token again', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 100));
  let tokens = 0;
  const client = await world.connect({ token: async () => `token ${++tokens}` });
  const session = await world.until(client.open(DATASET, QUERY));
  const states = [];
  client.on('state', (state) => states.push(state));
  const groups = session.layer('groups');

  const update = session.update({ where: { group: { in: ['a', 'b'] } } });
  await world.stop();
  await world.run(20_000);
  expect([client.state, session.state]).toEqual(['reconnecting', 'restoring']);
  world.start();
  await world.until(update);
  expect(states).toEqual(['reconnecting', 'live']);
  expect(world.wires[1].sent[0].token).toBe(`token ${tokens}`);
  expect(tokens).toBeGreaterThan(5);
  expect(tokens).toBeLessThan(20);
  expect(session.layer('groups')).toBe(groups);
  expectRecomputation(session.result(), world.events, { ...QUERY, where: { group: { in: ['a', 'b'] } } });
});

test('it waits for a data set that a restarted server does not have yet, but not for ever', async () => {
  const { world, session } = await openSession();
  const restartWithout = async () => {
    await world.stop();
    world.start();
    world.publisher.detach(DATASET);
  };
  await restartWithout();
  await world.run(5000);
  world.publisher.attach(DATASET, world.source);
  await world.until(session.settled());

  await restartWithout();
  await expect(world.until(session.settled())).rejects.toMatchObject({ code: 'unknown_dataset' });
});

test('a silent connection is given up, and a quiet one is not', async () => {
  const { world, session } = await openSession();
  await world.run(120_000);
  expect(world.wires).toHaveLength(1);
  world.wires[0].isDeaf = true;
  await world.run(21_000);
  expect([world.wires.length, session.state]).toEqual([2, 'live']);
});

test('an aborted `open` rejects and leaves no session behind', async () => {
  const { world, client } = await openSession();
  const controller = new AbortController();
  const opening = client.open(DATASET, QUERY, { signal: controller.signal });
  controller.abort();
  await expect(opening).rejects.toMatchObject({ code: 'aborted' });
  await expect(client.open(DATASET, QUERY, { signal: controller.signal })).rejects.toMatchObject({ code: 'aborted' });
  await world.run(100);
  expect((await world.until(world.gateway.stats())).sessions).toBe(1);
});

test('closing rejects what is awaited, spares what is not, and stops every timer', async () => {
  const { world, session, client } = await openSession();
  void session.update(above(1));
  const awaited = session.update(above(2));
  client.close();
  await expect(awaited).rejects.toMatchObject({ code: 'closed' });
  await expect(session.update({})).rejects.toMatchObject({ code: 'closed' });
  await expect(client.open(DATASET)).rejects.toMatchObject({ code: 'closed' });
  await world.stop();
  await world.run(10);
  expect(vi.getTimerCount()).toBe(0);
});

test.each([
  ['waits for a slow layer', 600, 600],
  ['waits no more than 2 s for a slow layer', 5000, 2000],
])('`update` %s, whose neighbours are shown at once', async (_, layerMs, waitMs) => {
  const world = new World();
  world.append(generateEvents(world.random, 50));
  const module = moduleOf('points');
  const { create } = module;
  vi.spyOn(module, 'create').mockImplementation((context) => {
    const layer = create(context);
    const update = layer.update.bind(layer);
    layer.update = function* (input, atoms) {
      yield new Promise((resolve) => setTimeout(resolve, layerMs));
      yield* update(input, atoms);
    };
    return layer;
  });
  const session = await world.open({ layers: { slow: { type: 'points' }, quick: { type: 'aoi' } } });
  const [start, before] = [Date.now(), session.layer('quick')];
  const updated = session.update({ where: { value: { gt: 2 } } });
  await world.run(120);
  expect([session.layer('quick') === before, session.pending]).toEqual([false, ['slow']]);
  await world.until(updated);
  expect(Math.abs(Date.now() - start - waitMs)).toBeLessThan(20);
  expect(session.pending).toEqual(layerMs > waitMs ? ['slow'] : []);
});
