// First, since it replaces a module that the server imports.
import { SimulatedServer } from './simulated-server.ts';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { HullstreamError } from '../../protocol/errors.ts';
import { ANYONE } from '../../server/principal.ts';
import { FrameChecker, shownBy, watchFrames } from './frame-checker.ts';
import { generateEvents, SHAPES, TIMINGS } from './generators.ts';
import { anyLayer, randomPatch } from './patches.ts';
import { DATASET } from './simulation.ts';
import { TENANTS, Workload } from './workload.ts';

const STEPS = 30;
const MOST_PER_POST = 10;
const FIRST_POST = 30;

/** The kinds of data set. Their number has no factor in common with that of the shapes, so seeds meet every pair. */
const KINDS = [
  { ageMs: 40_000 },
  { ids: 20, hasTenants: true, events: 15 },
  { ids: 45 },
  { ageMs: 6000, clock: 'wall' },
  { hasTenants: true, ageMs: 45_000 },
  { events: 40 },
  { ids: 60, events: 35, ageMs: 50_000 },
  { ids: 20, hasTenants: true, ageMs: 8000, clock: 'wall' },
  { ids: 60, ageMs: 40_000 },
];

const withoutViewport = (query) => ({ ...query, viewport: undefined });
const principalOf = (scope, expiresAt = Infinity) => ({ ...ANYONE, scope, expiresAt });

/** One seed's run. Clients drag and watch, while writes, compactions, faults and restarts come by chance. */
class Simulation {
  /** Each has a session, its token's scope and its checker. The first two share a room. */
  readonly clients = [];
  readonly checkers = [];
  readonly patches = { made: 0, answered: 0 };
  private storedRooms = [];
  /** A session that is on two workers as they crash is ended, unless it has caught up in between. */
  private mayCrash = true;

  constructor(seed, isSlow) {
    const world = (this.world = new SimulatedServer({ seed, workers: 3 - (seed % 4 === 3 ? 2 : seed % 2) }));
    const random = (this.random = world.random);
    this.shape = SHAPES[seed % SHAPES.length];
    this.workload = new Workload(random, KINDS[seed % KINDS.length]);
    this.arriving = generateEvents(random, FIRST_POST + 2 * STEPS * MOST_PER_POST, this.shape, random.pick(TIMINGS));
    this.posted = [];
    this.tokenMs = random.pick([20_000, 1e9]);
    world.delay = () => random.pick([0, 1, 5, 5, 30, 200]);
    world.innerDelay = () => random.pick([0, 0, 0, 1, 3, 20, 80]);
    world.isCompactionDue = () => random.chance(0.4);
    if (isSlow) world.workTime = () => (random.chance(0.005) ? 2500 : random.pick([0, 0, 1, 5]));
    world.authenticate = async (token) => {
      const { scope, expiresAt } = JSON.parse(token);
      if (expiresAt <= Date.now()) throw new HullstreamError('token_expired', 'The token has expired');
      return principalOf(scope, expiresAt);
    };
  }

  get sessions() {
    return this.clients.map(({ session }) => session);
  }

  async run() {
    const { world, random, shape } = this;
    await world.serve(this.workload.definition);
    if (random.chance(0.7)) this.post(FIRST_POST);
    const query = { layers: { a: anyLayer(random, shape), b: anyLayer(random, shape) } };
    await this.join(query, {}, 'ops');
    // A tenant has rooms of its own, so only a `where` can share this one.
    await this.join(query, random.pick([{}, { where: { value: { gte: 1 } } }]), 'ops');
    await this.join(query, this.narrowScope());
    // These two start as one broadcast group, and the last never drags.
    await this.join(query, {});
    await this.join(query, {});

    const anyWire = () => random.pick(world.wires.slice(-this.clients.length));
    const moves = [
      [0.7, () => this.drag()],
      [0.4, () => this.drag()],
      [0.05, () => this.blunder()],
      [0.6, () => this.post(random.int(1, MOST_PER_POST))],
      [0.2, () => this.post(random.int(1, MOST_PER_POST))],
      [0.25, () => this.remove()],
      [0.06, () => this.expectWritesSeen(query)],
      [0.1, () => this.sessions[0].setPresence({ step: this.patches.made })],
      [0.06, () => anyWire().cut('cut', random.pick([0, 3000]))],
      [0.01, () => (anyWire().isDeaf = true)],
      [0.05, () => this.stall(anyWire())],
      [0.08, () => this.crash()],
      [0.02, () => this.restart(() => world.stop())],
      [0.02, () => this.restart(() => world.kill(this.storedRooms))],
      [0.3, () => (this.storedRooms = [...world.rooms])],
    ];
    for (let step = 0; step < STEPS; step++) {
      for (const [chance, move] of moves) if (random.chance(chance)) await move();
      await world.run(random.pick([0, 10, 40, 300]));
      this.expectNoErrors();
    }
    await this.expectSilentCompaction();
    await this.expectConvergence();
    await this.expectSameAsNewDataset();
  }

  private narrowScope() {
    const where = this.random.pick([{ flag: { in: [true] } }, { value: { gte: 1 } }]);
    const tenant = this.random.pick(TENANTS);
    return this.workload.definition.tenant ? this.random.pick([{ tenant }, { tenant }, { tenant, where }]) : { where };
  }

  private newChecker(scope) {
    this.checkers.push(new FrameChecker(this.workload, scope));
    return this.checkers.at(-1);
  }

  private async join(query, scope, room = undefined) {
    const { world } = this;
    const client = await world.connect({
      token: () => JSON.stringify({ scope, expiresAt: Date.now() + this.tokenMs }),
    });
    const [session, checker] = [await world.until(client.open(DATASET, query, { room })), this.newChecker(scope)];
    watchFrames(
      session,
      (shown) => checker.check(shown),
      (error) => world.errors.push(error),
    );
    this.clients.push({ session, scope, checker });
  }

  private post(count) {
    const events = this.arriving.splice(0, count);
    if (this.workload.definition.clock === 'wall') {
      for (const event of events) event.time = Date.now() - this.random.int(0, 3000);
    }
    this.posted.push(...events);
    this.world.ingest(this.workload.post(events));
  }

  private remove() {
    const removal = this.workload.removal();
    if (removal) this.world.removeById(removal);
  }

  private drag() {
    const session = this.random.pick(this.sessions.slice(0, -1));
    this.patches.made++;
    session.update(randomPatch(this.random, session.targetQuery, this.posted.slice(-60), this.shape, anyLayer)).then(
      () => this.patches.answered++,
      (error) => this.world.errors.push(error),
    );
  }

  private blunder() {
    this.random
      .pick(this.sessions)
      .update({ where: { [`typo${this.patches.made}`]: { gt: 0 } } })
      // A later patch that clears `where` makes it harmless.
      .catch((error) => error.code === 'unknown_field' || this.world.errors.push(error));
  }

  private stall(wire) {
    wire.stall();
    setTimeout(() => wire.resume(), this.random.pick([100, 2000, 40_000]));
  }

  private async crash() {
    if (this.mayCrash) this.world.crashWorker();
    else await this.settle();
    this.mayCrash = !this.mayCrash;
  }

  private async restart(stop) {
    await stop();
    await this.world.run(300);
    await this.world.serve(this.workload.definition);
  }

  /** Ends the faults, and waits until every client has all that there is. */
  private async settle() {
    const { world } = this;
    await world.until(world.written());
    for (const wire of world.wires) {
      wire.resume();
      if (wire.isDeaf) wire.cut();
    }
    for (let round = 0; round < 2; round++) {
      await world.until(Promise.all(this.sessions.map((session) => session.settled())));
      await world.run(1500);
    }
    this.expectNoErrors();
  }

  private expectNoErrors() {
    if (this.world.errors.length > 0) throw this.world.errors[0];
  }

  /** A write that has been answered is in the next query's result, whichever worker gets that. */
  private async expectWritesSeen(query) {
    const { world } = this;
    const { scope } = this.random.pick(this.clients);
    const ask = () => world.gateway.query(DATASET, query, undefined, principalOf(scope));
    const result = await world.until(world.written().then(ask));
    this.newChecker(scope).expectLatest().check({ result, query });
  }

  private async expectSilentCompaction() {
    const { world, workload } = this;
    world.isCompactionDue = () => false;
    this.post(MOST_PER_POST);
    this.remove();
    this.sessions[0].setPresence('done');
    await this.settle();
    const heard = world.wires.map(({ received }) => received.length);
    const { size, count } = world.dataset.store;
    const before = this.sessions.map((session) => session.result());
    world.isCompactionDue = () => true;
    await world.run(1500);
    if (size > count) expect(world.dataset.store.size).toBeLessThan(size);
    const frames = heard.flatMap((first, i) => world.wires[i].received.slice(first)).filter(({ t }) => t === 'frame');
    expect(frames.filter(({ base }) => base === 0)).toEqual([]);
    if (workload.definition.clock === 'wall') return;
    expect(frames.filter(({ layers }) => layers)).toEqual([]);
    expect(this.sessions.map((session) => session.result())).toEqual(before);
  }

  private async expectConvergence() {
    const { world, workload } = this;
    // The indexes that the compaction has renumbered must take new events.
    this.post(MOST_PER_POST);
    await this.settle();
    expect(this.patches.answered).toBe(this.patches.made);
    const [first, second] = this.sessions;
    expect(withoutViewport(first.query)).toEqual(withoutViewport(second.query));
    expect(second.peers).toEqual([{ ...first.self, presence: 'done' }]);
    expect(world.dataset.position).toBe(workload.reference.latest.position);
    for (const { session, checker } of this.clients) {
      expect([session.state, session.resyncs, session.pending]).toEqual(['live', 0, []]);
      expect(session.targetQuery).toEqual(session.query);
      expect(checker.frames).toBeGreaterThan(1);
      checker.expectLatest().check(shownBy(session));
    }
    if (workload.wallAgeMs === undefined) return;
    await world.run(workload.wallAgeMs);
    await this.settle();
    for (const session of this.sessions) expect(session.result().events).toBe(0);
  }

  /** Layers that have no reference must be what a data set gives that has only ever held the same events. */
  private async expectSameAsNewDataset() {
    const { world } = this;
    for (const client of world.clients) client.close();
    world.workTime = world.innerDelay = () => 0;
    const answers = new Map();
    for (const { layer, subjects } of this.checkers.flatMap(({ unchecked }) => unchecked)) {
      let expected;
      for (const { events, query } of subjects) {
        const key = JSON.stringify([events.map(({ hash }) => hash), query]);
        if (!answers.has(key)) answers.set(key, (await world.afresh(events, query)).layers.layer);
        expected = answers.get(key);
        if (isDeepStrictEqual(layer, expected)) break;
      }
      expect(layer, JSON.stringify(subjects[0].query)).toEqual(expected);
    }
    this.expectNoErrors();
  }
}

/** With `isSlow`, the workers' clock runs on as they work, so layers take many slices and are sometimes left pending. */
export function simulateRoom(seed, isSlow) {
  return new Simulation(seed, isSlow).run();
}
