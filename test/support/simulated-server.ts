import { deserialize, serialize } from 'node:v8';
import { pino } from 'pino';
import { vi } from 'vitest';
import { parseDefinition } from '../../protocol/schemas/definition.ts';
import { systemClock } from '../../server/clock.ts';
import { Catalog } from '../../server/datasets/catalog.ts';
import { Publisher } from '../../server/datasets/publisher.ts';
import { objectRows } from '../../server/datasets/rows.ts';
import * as schedule from '../../server/datasets/schedule.ts';
import { Gateway } from '../../server/gateway/gateway.ts';
import { LocalWorkers } from '../../server/local-workers.ts';
import { EmbeddedLog } from '../../server/log/embedded.ts';
import { IN_SHARED_MEMORY } from '../../server/core/store/shared-store.ts';
import { DATASET, World } from './simulation.ts';

// The writer's work pauses between its slices, and must do so on the simulated clock.
vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setImmediate: () => new Promise((resolve) => setImmediate(resolve)),
}));

/** As between threads, messages are copied both ways, and only shared memory is not. */
const copying = (port) => ({
  post: (message) => port.post(structuredClone(message)),
  listen: (listener) => port.listen((message) => listener(structuredClone(message))),
  drain: () => port.drain(),
});

/** Storage for one data set, which outlasts a server. Its log is the embedded one, with writes that take time. */
function simulatedStorage(world) {
  const [definitions, snapshots] = [new Map(), new Map()];
  let [entries, floor] = [[], 0];
  const table = (values) => ({
    entries: () => structuredClone(values()),
    put: async (key, value) => void values().set(key, structuredClone(value)),
    delete: async (key) => void values().delete(key),
  });
  const shelf = () => ({
    extent: [floor, floor + entries.length],
    write: (written) => (entries.push(...written), new Promise((resolve) => setTimeout(resolve, world.innerDelay()))),
    take: (start) => entries[start - floor],
  });
  const write = async (_, kind, value) => void snapshots.set(kind, serialize(value));
  return {
    table: (name) => table(() => (name === 'rooms' ? world.rooms : definitions)),
    openLog: (_, reader, from) => new EmbeddedLog(shelf(), reader, from),
    snapshots: {
      read: (_, kind) => (snapshots.has(kind) ? structuredClone(deserialize(snapshots.get(kind))) : undefined),
      write,
      async rebase(id, base, offset) {
        await write(id, 'base', base);
        [entries, floor] = [entries.slice(offset - floor), offset];
      },
      floorOf: () => floor,
    },
    loseCheckpoint: () => snapshots.delete('checkpoint'),
  };
}

/**
 * A world with the real writer: a catalog, a data set, its log, retention and checkpoints. The writer, the view workers
 * and the gateway are joined by ports whose delays the seed chooses, so messages on different ports overtake each other.
 */
export class SimulatedServer extends World {
  readonly storage = simulatedStorage(this);
  /** The milliseconds that a message between two parts of the server takes, or a write to the log. */
  innerDelay = () => 0;
  /** Asked whenever there are dead rows. It stands in for thresholds that only many thousands of events would reach. */
  isCompactionDue = () => false;
  private readonly writes = [];

  constructor(options) {
    super(options);
    vi.spyOn(schedule, 'isSwapDue').mockImplementation((_, waste) => waste > 0 && this.isCompactionDue());
    vi.spyOn(schedule, 'isCopySwapDue').mockImplementation(({ dead }) => dead > 0 && this.isCompactionDue());
  }

  get dataset() {
    return this.catalog.get(DATASET);
  }

  /** It is down until `serve` is called. */
  start() {
    this.isDown = true;
  }

  /** Starts a server on what is stored, and resolves once that has been read. */
  async serve(definition) {
    let worked = 0;
    const { limits, storage } = this;
    const onError = (error) => this.errors.push(error);
    const clock = { ...systemClock, now: () => performance.now() + (worked += this.workTime()) };
    const logger = pino({ level: 'error' }, { write: onError });
    const publisher = new Publisher({ limits, clock, onError, storage: storage.table('rooms') });
    const catalog = new Catalog({ storage, publisher, limits, logger });
    const workers = new LocalWorkers(
      { connect: (port) => publisher.connect(copying(port), IN_SHARED_MEMORY) },
      { limits, clock, onError, defer: (deliver) => setTimeout(deliver, this.innerDelay()) },
    );
    const startWorker = (onCrash) => {
      const handle = workers.start(onCrash);
      return { ...handle, port: copying(handle.port) };
    };
    const gateway = new Gateway({ limits, clock, onError, workers: this.workerCount, startWorker });
    Object.assign(this, { publisher, catalog, workers, gateway });
    await this.until(catalog.start(() => catalog.define(DATASET, parseDefinition(definition))));
    this.isDown = false;
  }

  /** The writes under way are finished first, so that the reference knows what the log holds. */
  async stop() {
    await this.until(this.written());
    await this.until(super.stop().then(() => this.catalog.close()));
  }

  async kill(storedRooms) {
    await super.kill(storedRooms);
    this.storage.loseCheckpoint();
  }

  /** Ends one view worker, if any is running. The gateway must report that, and only that. */
  crashWorker() {
    const cause = new Error('a simulated crash');
    const worker = this.random.pick([...this.workers.running]);
    worker?.crash(cause);
    const report = this.errors.findIndex((error) => error.cause === cause);
    if (report >= 0) this.errors.splice(report, 1);
    else if (worker) this.errors.push(new Error('A crash went unreported'));
  }

  ingest(rows) {
    this.writes.push(this.dataset.ingest(objectRows(rows, this.limits)));
  }

  removeById({ id, tenant }) {
    this.writes.push(this.dataset.remove(id, { tenant }));
  }

  /** Resolves once all the writes so far have been answered. */
  written() {
    return Promise.all(this.writes);
  }
}
