import { expect, test, vi } from 'vitest';
import { finish } from '../../../server/core/geometry/work.ts';
import { moduleOf } from '../../../server/core/layers/registry.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';

const QUERY = { layers: { area: { type: 'aoi' } } };
const framesOn = (wire) => wire.received.filter(({ t }) => t === 'frame');

test('equal requests share a view and its bytes, and a drag leaves the others as they were', async () => {
  const world = new World();
  const events = generateEvents(world.random, 120);
  world.append(events.slice(0, 100));
  const stayer = await world.open(QUERY);
  const mover = await world.open({ layers: { other: { type: 'aoi', dig: 90 } } });
  world.append(events.slice(100));
  await world.run(100);
  expect(await world.gateway.stats()).toMatchObject({ views: 1, viewUpdates: 2 });
  const [ours, theirs] = world.wires.map((wire) => framesOn(wire).at(-1).layers[0][1]);
  expect(ours).toEqual(theirs);

  const before = stayer.layer('area');
  await world.until(mover.update({ where: { value: { gt: 2 } } }));
  expect((await world.gateway.stats()).views).toBe(2);
  expect(stayer.layer('area')).toBe(before);
  expectRecomputation(mover.result(), world.events, mover.query);
  mover.close();
  stayer.close();
  await world.run(100);
  expect(await world.gateway.stats()).toMatchObject({ views: 0, sessions: 0 });
});

test('ticks come at most 60 a second, and only with news', async () => {
  const world = new World();
  await world.open({});
  for (const event of generateEvents(world.random, 1000)) {
    world.append([event]);
    await world.run(1);
  }
  await world.run(5000);
  expect(framesOn(world.wires[0]).length).toBeGreaterThan(50);
  expect(framesOn(world.wires[0]).length).toBeLessThanOrEqual(65);
});

test('a client that is behind gets no queue of frames, but one step to what is true now', async () => {
  const world = new World();
  const session = await world.open(QUERY);
  const [wire] = world.wires;
  const send = wire.send.bind(wire);
  const held = [];
  wire.send = (bytes) => held.push(bytes);
  for (const event of generateEvents(world.random, 200)) {
    world.append([event]);
    await world.run(20);
  }
  expect(framesOn(wire)).toHaveLength(8);
  for (const bytes of held) send(bytes);
  await world.run(100);
  expect(framesOn(wire)).toHaveLength(9);
  expectRecomputation(session.result(), world.events, QUERY);
});

test.each([
  ['is dropped', false],
  ['is kept for another who shares it', true],
])('the state behind a stalled client’s view %s, and the client catches up exactly', async (_, isShared) => {
  const world = new World();
  const query = { where: { value: { gt: 1 } }, layers: { area: { type: 'aoi', dig: 60 } } };
  const session = await world.open(query);
  const reader = isShared ? await world.open(query) : session;
  const [wire] = world.wires;
  const send = wire.send.bind(wire);
  const held = [];
  wire.send = (bytes) => held.push(bytes);
  const dispose = vi.spyOn(moduleOf('aoi').create({}).constructor.prototype, 'dispose');
  for (const event of generateEvents(world.random, 120)) {
    world.append([event]);
    await world.run(20);
  }
  expect(dispose).toHaveBeenCalledTimes(isShared ? 0 : 1);
  dispose.mockRestore();
  wire.send = send;
  for (const bytes of held) send(bytes);
  await world.run(100);
  for (const each of [session, reader]) expectRecomputation(each.result(), world.events, query);
});

test('a client that has come back from a long wait keeps its state through the next', async () => {
  const world = new World();
  const session = await world.open({ where: { value: { gt: 1 } }, layers: { area: { type: 'aoi', dig: 60 } } });
  const [wire] = world.wires;
  const dispose = vi.spyOn(moduleOf('aoi').create({}).constructor.prototype, 'dispose');
  for (let round = 0; round < 3; round++) {
    wire.stall();
    for (const event of generateEvents(world.random, 30)) {
      world.append([event]);
      await world.run(100);
    }
    wire.resume();
    await world.run(100);
    expect(dispose).toHaveBeenCalledTimes(1);
  }
  expectRecomputation(session.result(), world.events, session.query);
});

test('a client that reads nothing is closed after 30 s', async () => {
  const world = new World();
  await world.open(QUERY);
  const [wire] = world.wires;
  wire.send = () => undefined;
  wire.close = () => undefined;
  for (const event of generateEvents(world.random, 20)) {
    world.append([event]);
    await world.run(20);
  }
  await world.run(29_000);
  expect(wire.isCut).toBe(false);
  await world.run(2000);
  expect(wire.isCut).toBe(true);
});

test('a `last` window slides with the wall clock when no event comes', async () => {
  const world = new World();
  world.source.clock = 'wall';
  world.append([0, 4000, 8000].map((age) => ({ x: age, y: 0, time: Date.now() - age })));
  const session = await world.open({ window: { last: '10s' } });
  expect(session.summary.matched).toBe(3);
  await world.run(7000);
  expect(session.summary.matched).toBe(1);
});

test('a slow layer is listed as pending while the others move on, and `settled` waits for it', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 30_000));
  const session = await world.open({ layers: { groups: { type: 'histogram', field: 'group' } } });
  world.workTime = () => 300;
  const pendingSeen = new Set();
  session.on('frame', () => session.pending.forEach((name) => pendingSeen.add(name)));
  await world.until(session.update(QUERY));
  await world.until(session.settled());
  expect([[...pendingSeen], session.pending]).toEqual([['area'], []]);
  expect(session.result()).toEqual(await world.until(world.gateway.query(DATASET, session.query)));
});

test('a shape is answered without its structure where that would fill the memory budget', async () => {
  const query = { layers: { outline: { type: 'alpha', radius: 30 } } };
  const bytesWith = async (indexBytes) => {
    const world = new World({ limits: { indexBytes } });
    world.append(generateEvents(world.random, 20_000));
    const session = await world.open(query);
    await world.until(world.workers.idle());
    return [(await world.gateway.stats()).indexBytes, session.result()];
  };
  const [[roomy, withStructure], [tight, without]] = [await bytesWith(1e9), await bytesWith(4e6)];
  expect(tight).toBeLessThan(roomy / 2);
  expect(without).toEqual(withStructure);
});

test('no index is built under a backlog', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 2000));
  const session = await world.open({});
  world.source.hasBacklog = true;
  world.publisher.changed('events');
  await world.until(session.update({ window: { from: 1000 }, layers: { x: { type: 'alpha', radius: 5 } } }));
  await world.run(2000);
  const unbuilt = (await world.gateway.stats()).indexBytes;
  world.source.hasBacklog = false;
  world.publisher.changed('events');
  await world.run(2000);
  expect((await world.gateway.stats()).indexBytes).toBeGreaterThan(unbuilt + 2000 * 50);
});

test('a drag whose first pass is long work is answered in full while it goes on', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 10));
  const dragger = await world.dial();
  dragger.say({ t: 'open', s: 1, p: 1, dataset: 'events', query: {} });
  const work = [];
  const module = moduleOf('points');
  const { create } = module;
  vi.spyOn(module, 'create').mockImplementation((context) => {
    const layer = create(context);
    const update = layer.update.bind(layer);
    let steps = 60;
    layer.update = function* (input, atoms) {
      for (; steps > 0; steps--) yield void work.push(10);
      yield* update(input, atoms);
    };
    return layer;
  });
  world.workTime = () => work.pop() ?? 0;
  for (let p = 2; p < 200; p++) {
    dragger.say({ t: 'patch', s: 1, p, patch: { window: { from: p }, layers: { x: { type: 'points' } } } });
    dragger.say({ t: 'ack', n: dragger.heard('frame').length });
    await world.run(3);
  }
  expect(dragger.heard('frame').filter(({ p, settled }) => p > 1 && settled === undefined).length).toBeGreaterThan(20);
});

test('a session’s many slow layers take turns, and do not each overrun its slice', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 10));
  const [steps, work] = [[], []];
  vi.spyOn(moduleOf('points'), 'create').mockImplementation(() => ({
    bytes: 0,
    dispose() {},
    *update({ spec }) {
      for (;;) yield void (steps.push(spec.limit), work.push(10));
    },
  }));
  const client = await world.dial();
  world.workTime = () => work.pop() ?? 0;
  const layers = Object.fromEntries([1, 2, 3, 4].map((limit) => [`x${limit}`, { type: 'points', limit }]));
  client.say({ t: 'open', s: 1, p: 1, dataset: DATASET, query: { layers } });
  while (steps.length < 8) {
    const before = steps.length;
    await vi.advanceTimersToNextTimerAsync();
    expect(steps.length - before).toBeLessThanOrEqual(1);
  }
  expect(steps).toEqual([1, 2, 3, 4, 1, 2, 3, 4]);
});

test.each([{}, { where: { value: { gt: 0 } } }])(
  'a layer that is never in time for the present still gives exact frames of %j',
  async (filter) => {
    const world = new World();
    const events = generateEvents(world.random, 400);
    world.append(events.splice(0, 20));
    const module = moduleOf('points');
    const [{ create }, work] = [module, []];
    vi.spyOn(module, 'create').mockImplementation((context) => {
      const layer = create(context);
      const update = layer.update.bind(layer);
      layer.update = function* (input, atoms) {
        yield* update(input, atoms);
        for (let step = 0; step < 6; step++) yield void work.push(10);
      };
      return layer;
    });
    world.workTime = () => work.pop() ?? 0;
    const query = { ...filter, layers: { x: { type: 'points' } } };
    const sessions = [await world.open(query), await world.open(query)];
    const shown = sessions.map((session) => {
      const frames = [];
      session.on('frame', ({ position }) =>
        frames.push({ position, pending: session.pending, result: session.result() }),
      );
      return frames;
    });
    for (const event of events) {
      world.append([event]);
      await world.run(1);
    }
    for (const frames of shown) {
      const whole = frames.filter(({ pending }) => pending.length === 0);
      expect(whole.length).toBeGreaterThan(3);
      expect(frames.map(({ position }) => position)).toEqual(
        frames.map(({ position }) => position).sort((a, b) => a - b),
      );
      for (const { position, result } of whole) {
        const held = world.history[position].events;
        expectRecomputation(result, held, query);
        expect(result.newestEvent).toBe(Math.max(...held.map(({ time }) => time)));
      }
    }
    await world.run(1000);
    for (const session of sessions) expectRecomputation(session.result(), world.events, query);
  },
);

test.each([{ type: 'points' }, { type: 'aoi' }])(
  'a $type layer that takes longer than the time between compactions still answers',
  async (spec) => {
    const world = new World();
    const events = generateEvents(world.random, 300);
    world.append(events.splice(0, 100));
    const module = moduleOf(spec.type);
    const { create } = module;
    vi.spyOn(module, 'create').mockImplementation((context) => {
      const layer = create(context);
      const update = layer.update.bind(layer);
      layer.update = function* (input, atoms) {
        yield new Promise((resolve) => setTimeout(resolve, 500));
        yield* update(input, atoms);
      };
      return layer;
    });
    const query = { where: { group: { notIn: ['a'] } }, layers: { x: spec } };
    const session = await world.open(query);
    const answers = new Set();
    session.on('frame', () => answers.add(session.layer('x')));
    for (let round = 0; round < 20; round++) {
      world.append(events.splice(0, 10));
      world.expire(world.events.map(({ time }) => time).sort((a, b) => a - b)[10]);
      await world.run(100);
      world.source.store = finish(world.source.store.compacted()).store;
      world.publisher.changed(DATASET);
      await world.run(100);
    }
    expect(answers.size).toBeGreaterThanOrEqual(5);
    await world.run(2000);
    expectRecomputation(session.result(), world.events, query);
    expect([session.resyncs, world.errors]).toEqual([0, []]);
  },
);

test('a worker that cannot keep up with the stream still gives every session whole frames', async () => {
  const world = new World();
  const events = generateEvents(world.random, 300);
  const module = moduleOf('points');
  const { create } = module;
  let stepsPerLayer = 0;
  vi.spyOn(module, 'create').mockImplementation((context) => {
    const layer = create(context);
    const update = layer.update.bind(layer);
    layer.update = function* (input, atoms) {
      for (let step = 0; step < stepsPerLayer * input.spec.limit; step++) yield;
      yield* update(input, atoms);
    };
    return layer;
  });
  const layers = { quick: { type: 'points', limit: 1 }, slower: { type: 'points', limit: 4 } };
  const wholeFrames = [];
  for (let i = 0; i < 5; i++) {
    const session = await world.open({ window: { from: -i - 1 }, layers });
    wholeFrames.push(0);
    session.on('frame', () => (wholeFrames[i] += Number(session.pending.length === 0)));
  }
  [stepsPerLayer, world.workTime] = [10, () => 2];
  for (const event of events) {
    world.append([event]);
    await world.run(10);
  }
  expect(Math.min(...wholeFrames)).toBeGreaterThan(2);
});
