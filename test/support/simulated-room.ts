import { expect } from 'vitest';
import { HullstreamError } from '../../protocol/errors.ts';
import { ANYONE } from '../../server/principal.ts';
import { generateEvents, SHAPES, TIMINGS } from './generators.ts';
import { anyLayer, randomPatch } from './patches.ts';
import { atClock, expectRecomputation, hasReference } from './results.ts';
import { DATASET, World } from './simulation.ts';

const withoutViewport = (query) => ({ ...query, viewport: undefined });

/** Against the events at the position that it names. A layer with no reference is left in `tally.shown`, for later. */
function checkResult(world, session, tally) {
  const { query, pending, position } = session;
  const { events, clock } = world.history[position];
  const result = session.result();
  const others = Object.keys(query.layers).filter((name) => !hasReference(query.layers[name]));
  expectRecomputation(result, events, query, { clock, except: [...pending, ...others] });
  for (const name of others.filter((other) => !pending.includes(other))) {
    const alone = { ...atClock(query, clock), layers: { layer: query.layers[name] } };
    const key = JSON.stringify([position, alone]);
    if (!tally.shown.has(key)) tally.shown.set(key, { events, query: alone, layers: new Set() });
    tally.shown.get(key).layers.add(result.layers[name]);
  }
  tally.frames++;
}

/** Checks the first result and each frame, and that the changes add up to the layers. */
function watch(world, session, tally) {
  const drawn = new Map();
  const featuresOf = (name) => new Map((session.layer(name)?.features ?? []).map((feature) => [feature.id, feature]));
  for (const name of Object.keys(session.query.layers)) drawn.set(name, featuresOf(name));
  checkResult(world, session, tally);
  session.on('frame', (frame) => {
    try {
      for (const name of frame.changed) {
        const features = drawn.get(name) ?? new Map();
        const { added, changed, removed } = frame.changes(name);
        for (const { id } of removed) expect(features.delete(id)).toBe(true);
        for (const { id } of added) expect(features.has(id)).toBe(false);
        for (const { id } of changed) expect(features.has(id)).toBe(true);
        for (const feature of [...added, ...changed]) features.set(feature.id, feature);
        const now = featuresOf(name);
        expect(features.size).toBe(now.size);
        expect([...now].every(([id, feature]) => features.get(id) === feature)).toBe(true);
        drawn.set(name, features);
      }
      expect(frame.position).toBe(session.position);
      checkResult(world, session, tally);
    } catch (error) {
      world.errors.push(error);
    }
  });
}

/** A token is the time at which it expires, which is soon. Returns a client's options. */
function requireTokens(world) {
  world.authenticate = async (token) => {
    if (!(Number(token) > Date.now())) throw new HullstreamError('token_expired', 'The token has expired');
    return { ...ANYONE, expiresAt: Number(token) };
  };
  return { token: () => String(Date.now() + 20_000) };
}

/** Two members of a room and a loner drag, while events, faults and restarts come by chance. */
export async function simulateRoom(seed, isSlow) {
  const world = new World({ seed });
  const { random } = world;
  const shape = SHAPES[seed % SHAPES.length];
  const all = generateEvents(random, 70, shape, TIMINGS[Math.floor(seed / SHAPES.length) % TIMINGS.length]);
  const arriving = all.slice();
  world.append(arriving.splice(0, random.pick([0, 30, 30])));
  world.delay = () => random.pick([0, 1, 5, 5, 30, 200]);
  if (isSlow) world.workTime = () => (random.chance(0.005) ? 2500 : random.pick([0, 0, 1, 5]));
  const options = seed % 4 === 1 ? requireTokens(world) : {};

  const tally = { frames: 0, answered: 0, made: 0, shown: new Map() };
  const query = { layers: { a: anyLayer(random, shape), b: anyLayer(random, shape) } };
  const sessions = [];
  for (const room of ['ops', 'ops', undefined]) {
    sessions.push(await world.until((await world.connect(options)).open(DATASET, query, { room })));
    watch(world, sessions.at(-1), tally);
  }

  const drag = () => {
    const session = random.pick(sessions);
    tally.made++;
    const patch = randomPatch(random, session.targetQuery, all, shape, anyLayer);
    session.update(patch).then(
      () => tally.answered++,
      (error) => world.errors.push(error),
    );
  };
  const blunder = () =>
    void random
      .pick(sessions)
      .update({ where: { [`typo${tally.made}`]: { gt: 0 } } })
      // A later patch that clears `where` makes it harmless.
      .catch(({ code }) => code === 'unknown_field' || world.errors.push(code));
  const stall = () => {
    const wire = random.pick(world.wires.slice(-3));
    wire.stall();
    setTimeout(() => wire.resume(), random.pick([100, 2000, 40_000]));
  };
  let storedRooms = [];
  const moves = [
    [0.6, drag],
    [0.3, drag],
    [0.05, blunder],
    [0.5, () => world.append(arriving.splice(0, random.int(1, 6)))],
    [0.1, () => world.remove(world.events.filter(() => random.chance(0.05)))],
    [0.03, () => world.expire(1000 * random.int(0, 15))],
    [0.1, () => sessions[0].setPresence({ step: tally.made })],
    [0.06, () => random.pick(world.wires.slice(-3)).cut('cut', random.pick([0, 3000]))],
    [0.01, () => (random.pick(world.wires.slice(-3)).isDeaf = true)],
    [0.05, stall],
    [0.02, () => world.stop().then(() => world.run(300).then(() => world.start()))],
    [0.02, () => world.kill(storedRooms).then(() => world.run(300).then(() => world.start()))],
    [0.3, () => (storedRooms = [...world.rooms])],
  ];
  for (let step = 0; step < 25; step++) {
    for (const [chance, move] of moves) if (random.chance(chance)) await move();
    await world.run(random.pick([0, 10, 40, 300]));
  }
  sessions[0].setPresence('done');
  await world.until(Promise.all(sessions.map((session) => session.settled())));
  await world.until(Promise.all(sessions.map((session) => session.settled())));
  for (const wire of world.wires) wire.resume();
  await world.run(1000);

  expect(world.errors).toEqual([]);
  expect(tally.answered).toBe(tally.made);
  expect(tally.frames).toBeGreaterThan(5);
  const [first, second] = sessions;
  expect(withoutViewport(first.query)).toEqual(withoutViewport(second.query));
  expect(second.peers).toEqual([{ ...first.self, presence: 'done' }]);
  for (const session of sessions) {
    expect([session.state, session.resyncs, session.pending]).toEqual(['live', 0, []]);
    expect(session.targetQuery).toEqual(session.query);
    expect(session.position).toBe(world.source.position);
    checkResult(world, session, tally);
    expect(session.result()).toEqual(await world.until(world.gateway.query('events', session.query)));
  }
  world.workTime = () => 0;
  for (const { events, query: asked, layers } of tally.shown.values()) {
    const { layer } = (await world.afresh(events, asked)).layers;
    for (const shown of layers) expect(shown, JSON.stringify(asked)).toEqual(layer);
  }
}
