import { onTestFinished, vi } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import { systemClock } from '../../server/clock.ts';
import { Publisher } from '../../server/datasets/publisher.ts';
import { Gateway } from '../../server/gateway/gateway.ts';
import { limitsFrom } from '../../server/limits.ts';
import { LocalWorkers } from '../../server/local-workers.ts';
import { Store } from '../../server/core/store/store.ts';
import { FIELDS, Random } from './generators.ts';

export const DATASET = 'events';

const emptySource = () => ({
  store: new Store({ projection: 'planar', center: [0, 0], resolution: 0.01 }, FIELDS),
  isDefined: true,
  clock: 'event',
  position: 0,
  warnings: () => [],
});

function storeEvents(store, events) {
  const valuesOf = ({ fields }) => FIELDS.map(({ name }) => fields?.[name]);
  store.append(
    FIELDS,
    events.map((event) => ({ ...event, loggedAt: Infinity, values: valuesOf(event) })),
  );
}

/** One connection. Each direction keeps its order, whatever the delays. */
class Wire {
  isCut = false;
  /** While set, what the server sends is lost, and neither end is told. */
  isDeaf = false;
  /** While set, the client reads nothing: what the server sends waits on the server's side. */
  unread = undefined;
  closeCode = undefined;
  readonly sent = [];
  readonly received = [];
  private readonly dueAt = { up: 0, down: 0 };

  constructor(world, events) {
    this.world = world;
    this.events = events;
    this.connection = world.gateway.accept(
      {
        send: (bytes) => (this.unread ? this.unread.push(bytes) : this.pass(bytes)),
        close: (code, reason) => {
          this.closeCode = code;
          this.carry('down', () => this.cut(reason, 0, code));
        },
        unsentBytes: () => (this.unread ?? []).reduce((sum, { length }) => sum + length, 0),
      },
      world.authenticate,
    );
    this.carry('down', () => events.open());
  }

  send(bytes) {
    this.sent.push(decode(bytes));
    this.carry('up', () => this.connection.receive(bytes));
  }

  close() {
    this.carry('up', () => this.cut('closed'));
  }

  stall() {
    this.unread ??= [];
  }

  resume() {
    for (const bytes of this.unread ?? []) this.pass(bytes);
    this.unread = undefined;
  }

  /** The server may learn of it much later than the client. */
  cut(reason = 'cut', serverDelay = 0, code = undefined) {
    if (this.isCut) return;
    this.isCut = true;
    this.events.close(reason, code);
    setTimeout(() => this.connection.closed(), serverDelay);
  }

  private pass(bytes) {
    this.carry('down', () => this.isDeaf || this.deliver(bytes));
  }

  private deliver(bytes) {
    this.received.push(decode(bytes));
    this.events.message(this.world.tamper(bytes));
  }

  private carry(direction, arrive) {
    this.dueAt[direction] = Math.max(this.dueAt[direction], Date.now() + this.world.delay());
    setTimeout(() => this.isCut || arrive(), this.dueAt[direction] - Date.now());
  }
}

/** A real engine and real SDK clients, with time, chance and the network all under a seed's control. */
export class World {
  readonly wires = [];
  readonly clients = [];
  readonly errors = [];
  rooms = new Map();
  readonly partitions = new Map();
  /** By log position: the live events, and what the clock said. */
  readonly history = [{ events: [], clock: -Infinity }];
  readonly source = emptySource();
  isDown = false;
  authenticate = undefined;
  delay = () => 1;
  /** The milliseconds of work that pass at each look at the server's clock. */
  workTime = () => 0;
  tamper = (bytes) => bytes;

  constructor({ seed = 0, limits = {}, relay = undefined, workers = 1 } = {}) {
    this.workerCount = workers;
    this.relay = relay;
    this.random = new Random(seed);
    this.limits = limitsFrom(limits);
    // The worlds of one test share their time.
    if (!vi.isFakeTimers()) {
      vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) });
      vi.spyOn(Math, 'random').mockImplementation(() => this.random.next());
      onTestFinished(() => void vi.useRealTimers().restoreAllMocks());
    }
    onTestFinished(() => this.close());
    this.start();
  }

  get events() {
    return this.history.at(-1).events;
  }

  /** The first view worker that is running. */
  get worker() {
    return [...this.workers.running][0].worker;
  }

  start() {
    let worked = 0;
    this.isDown = false;
    const options = {
      limits: this.limits,
      partitions: this.partitions,
      clock: { ...systemClock, now: () => performance.now() + (worked += this.workTime()) },
      onError: (error) => this.errors.push(error),
    };
    const storage = {
      entries: () => this.rooms,
      put: async (key, value) => void this.rooms.set(key, structuredClone(value)),
      delete: async (key) => void this.rooms.delete(key),
    };
    this.publisher = new Publisher({ ...options, storage, relay: this.relay });
    this.workers = new LocalWorkers(this.publisher, options);
    this.gateway = new Gateway({ ...options, workers: this.workerCount, startWorker: this.workers.start });
    this.publisher.attach(DATASET, this.source);
  }

  async stop() {
    this.isDown = true;
    await this.gateway.close();
    await this.publisher.rooms.close();
  }

  /** No client is told, and the rooms are stored as they were a while before. */
  async kill(storedRooms) {
    for (const wire of this.wires) wire.cut();
    await this.stop();
    this.rooms = new Map(storedRooms);
  }

  connect(options = {}) {
    const transport = async (_, events) => {
      if (this.isDown) throw new Error('refused');
      const wire = new Wire(this, events);
      this.wires.push(wire);
      return wire;
    };
    const connecting = connect('ws://simulated.invalid', { transport, ...options });
    return this.until(connecting.then((client) => (this.clients.push(client), client)));
  }

  /** A connection with no SDK on it, which has said hello. */
  async dial(token = undefined) {
    const wire = new Wire(this, { open() {}, message() {}, close() {} });
    const say = (message) => wire.send(encode(message));
    say({ t: 'hello', versions: [1], token });
    await this.run(10);
    return Object.assign(wire, { say, heard: (type) => wire.received.filter(({ t }) => t === type) });
  }

  async open(query, options = {}) {
    return this.until((await this.connect()).open(DATASET, query, options));
  }

  append(arrivals) {
    const { store } = this.source;
    const [first, events] = [store.size, arrivals.filter(({ time }) => time >= store.horizon)];
    storeEvents(store, events);
    this.record([
      ...this.events,
      ...events.map((event, i) => ({ ...event, row: first + i, hash: store.hash[first + i] })),
    ]);
  }

  remove(events) {
    this.source.store.remove(events.map(({ row }) => row));
    this.record(this.events.filter((event) => !events.includes(event)));
  }

  expire(horizon) {
    this.source.store.expire(horizon);
    this.record(this.events.filter(({ time }) => time >= horizon));
  }

  /** The answer of a new data set that has only ever held these events. */
  async afresh(events, query) {
    const source = emptySource();
    storeEvents(source.store, events);
    this.publisher.attach('afresh', source);
    const result = await this.until(this.gateway.query('afresh', query));
    this.publisher.detach('afresh');
    return result;
  }

  run(milliseconds) {
    return vi.advanceTimersByTimeAsync(milliseconds);
  }

  /** Lets time pass until the promise settles. */
  async until(promise, longest = 120_000) {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    await this.run(0);
    for (const start = Date.now(); !isSettled; await vi.advanceTimersToNextTimerAsync()) {
      if (Date.now() - start > longest) throw new Error('The promise never settled');
    }
    return promise;
  }

  async close() {
    for (const client of this.clients) client.close();
    await this.stop();
  }

  private record(events) {
    this.source.position = this.history.push({ events, clock: this.source.store.eventClock }) - 1;
    this.publisher.changed(DATASET);
  }
}
