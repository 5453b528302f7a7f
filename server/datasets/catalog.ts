import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote, unknownName } from '../../protocol/suggest.ts';
import type { Table } from '../log/log.ts';
import { memoryStorage } from '../log/memory.ts';
import { Queue } from '../log/queue.ts';
import { createBudgets } from './budget.ts';
import type { Dataset } from './dataset.ts';
import { EmbeddedDataset } from './embedded.ts';
import { FileDataset } from './from-file.ts';
import { KafkaDataset, type ReplicaContext } from './from-kafka.ts';
import { ReplayDataset } from './replay.ts';
import { sharedPart, withDefinition } from './replicas/definitions.ts';
import { resolveWithoutEvents } from './rows.ts';
import { newlyStored, type StoredDataset } from './stored.ts';

/** It must survive as one segment of a URL, and on one line of a log. */
const NAME = /^(?!\.\.?$)[^\p{Cc}\p{Cs}]{1,256}$/u;

function starting(): HullstreamError {
  return new HullstreamError(
    'starting',
    'this server has not caught up with Kafka yet, and /readyz says why; try again',
  );
}

export interface DefineOptions {
  /** Where a data set holds only a file's events, another definition reads the file again instead of being refused. */
  mayReread?: boolean;
}

/** A server's data sets, by name. Those that read Kafka follow the definitions that the replicas share. */
export class Catalog {
  private readonly context: ReplicaContext;
  private readonly only: readonly string[] | undefined;
  private readonly table: Table<StoredDataset>;
  private readonly datasets = new Map<string, Dataset>();
  /** Data sets come and go one at a time. */
  private readonly queue = new Queue();
  /** Stored data sets that have not been defined again during the start. */
  private unconfirmed = new Set<Dataset>();
  private readonly underWay = new Set<Promise<unknown>>();
  private phase: 'starting' | 'running' | 'closed' = 'starting';
  private nextRank = 0;
  private hasCaughtUp = false;
  private markDefined = (): void => undefined;
  /** Resolves once a start has learned which data sets there are. */
  readonly whenDefined = new Promise<void>((resolve) => (this.markDefined = resolve));

  constructor(context: Omit<ReplicaContext, 'budgets'>, only?: readonly string[]) {
    this.context = { ...context, budgets: createBudgets(context.limits) };
    this.only = only;
    this.table = context.storage.table('datasets');
  }

  /**
   * Opens the stored data sets, and lets `define` add to them or confirm them. Resolves once each has read its
   * file and what its log holds, or cannot.
   */
  async start(define: () => Promise<unknown>): Promise<void> {
    const { logger, replicas } = this.context;
    for (const [name, stored] of [...this.table.entries()].sort(([, a], [, b]) => a.rank - b.rank)) {
      this.nextRank = stored.rank + 1;
      if (!this.serves(name)) continue;
      if (!stored.given.kafka || replicas) this.attach(this.open(name, stored));
      else logger.warn({ dataset: name }, 'not served: it reads a Kafka topic, and the server has no brokers');
    }
    this.unconfirmed = new Set(this.list());
    await replicas?.membership.start({
      kafkaDatasets: () => this.kafkaDatasets(),
      follow: (name) => this.queue.run(() => this.follow(name)),
    });
    const defining = define();
    // Definitions take their turns in the queue, and are loaded outside it.
    void this.queue.run(this.markDefined);
    await defining;
    // Nobody asked for the others this time, so their trouble does not stop the server.
    const startLeniently = (dataset: Dataset): Promise<void> =>
      dataset.start().catch((error: unknown) => logger.warn({ dataset: dataset.name }, messageOf(error)));
    await Promise.all([...this.unconfirmed].map(startLeniently));
    this.unconfirmed.clear();
    if (replicas?.membership.hasJoined) await replicas.relay.sync();
    await Promise.all(this.kafkaDatasets().map((dataset) => dataset.whenSettled()));
    if (this.phase === 'starting') this.phase = 'running';
    this.noteCatchingUp();
  }

  /** About how much memory the events of all data sets take. */
  get storeBytes(): number {
    return this.context.budgets.events.used;
  }

  list(): Dataset[] {
    return [...this.datasets.values()];
  }

  get(name: string): Dataset {
    this.expectServed(name);
    const dataset = this.datasets.get(name);
    if (dataset) return dataset;
    if (this.context.replicas?.membership.hasJoined === false) throw starting();
    throw new HullstreamError('unknown_dataset', unknownName('data set', name, this.datasets.keys()));
  }

  /** Resolves to whether the data set is new, once its file, if any, is loaded. */
  define(name: string, definition: Definition, options: DefineOptions = {}): Promise<boolean> {
    const defining = this.defineAndStart(name, definition, options).finally(() => this.underWay.delete(defining));
    this.underWay.add(defining);
    return defining;
  }

  async defineAll(definitions: Record<string, Definition> = {}): Promise<void> {
    const served = Object.entries(definitions).filter(([name]) => this.serves(name));
    await Promise.all(served.map(([name, definition]) => this.define(name, definition)));
  }

  /** A data set for this run only. A stored one of its name is set aside, and stays as it is. */
  defineReplay(name: string, definition: Definition): Promise<ReplayDataset> {
    return this.queue.run(async () => {
      const stored = this.prepare(name, definition);
      const earlier = this.datasets.get(name);
      if (earlier) await this.detach(earlier);
      return this.attach(new ReplayDataset(name, stored, { ...this.context, storage: memoryStorage() }));
    });
  }

  /** A Kafka topic is left as it is. */
  drop(name: string): Promise<void> {
    return this.queue.run(async () => {
      await this.context.replicas?.membership.catchUp(() => this.follow(name));
      const dataset = this.get(name);
      if (dataset instanceof KafkaDataset) await dataset.share(() => undefined);
      await this.remove(dataset);
    });
  }

  whyNotReady(): string | undefined {
    if (this.phase === 'closed') return 'the server is shutting down';
    for (const { name, state, progress } of this.datasets.values()) {
      if (state === 'loading') return `data set ${quote(name)} is still loading`;
      if (state === 'unavailable') return `data set ${quote(name)} cannot be read: ${progress.problem ?? ''}`;
    }
    return this.context.replicas?.whyNotReady() ?? (this.phase === 'starting' ? 'the server is starting' : undefined);
  }

  /**
   * Throws while a replica that has just started would answer with less than the others. Without Kafka it could never
   * catch up, so if it has stored data, it serves that with a warning. Returns true if it will never throw again.
   */
  expectCaughtUp(): boolean {
    const { replicas } = this.context;
    if (!replicas || this.noteCatchingUp()) return true;
    const isCutOff =
      !replicas.membership.hasJoined ||
      replicas.relay.cannotCatchUp ||
      this.kafkaDatasets().some(({ hasCaughtUp, progress }) => !hasCaughtUp && progress.problem !== undefined);
    const hasStoredData = this.list().some((dataset) => !(dataset instanceof KafkaDataset) || dataset.position > 0);
    if (!(this.phase === 'running' && isCutOff && hasStoredData)) throw starting();
    return false;
  }

  async close(): Promise<void> {
    this.phase = 'closed';
    this.markDefined();
    const closeAll = (): Promise<unknown> => Promise.all(this.list().map((dataset) => dataset.close()));
    // At once, to cut short what the queue is waiting for, and again for a data set that it was making.
    await Promise.all([closeAll(), this.queue.run(closeAll), this.context.replicas?.membership.close()]);
    // One that was cut short still has to clear up, before the storage closes.
    await Promise.allSettled(this.underWay);
  }

  private async defineAndStart(name: string, definition: Definition, { mayReread }: DefineOptions): Promise<boolean> {
    const { dataset, isNew } = await this.queue.run(async () => {
      const fresh = this.prepare(name, definition);
      if (await this.isShared(name, definition)) return this.defineShared(name, fresh);
      const dataset = this.datasets.get(name);
      if (!dataset) return { dataset: await this.create(name, fresh), isNew: true };
      if (mayReread && dataset instanceof FileDataset && !dataset.stored.hasPosts) await dataset.reread(definition);
      else await dataset.redefine(definition);
      return { dataset, isNew: false };
    });
    try {
      this.unconfirmed.delete(dataset);
      await dataset.start();
    } catch (error) {
      // A file that never began to load leaves nothing behind.
      if (isNew && !definition.kafka && !dataset.stored.file && this.datasets.get(name) === dataset)
        await this.drop(name);
      throw error;
    }
    return isNew;
  }

  /** A name that is taken, here or among the replicas, keeps its kind, so that the change is refused by its key. */
  private async isShared(name: string, { kafka }: Definition): Promise<boolean> {
    const { replicas } = this.context;
    if (!replicas) return false;
    await replicas.membership.catchUp(() => this.follow(name));
    const dataset = this.datasets.get(name);
    return dataset ? dataset instanceof KafkaDataset : kafka !== undefined;
  }

  private async defineShared(name: string, fresh: StoredDataset): Promise<{ dataset: Dataset; isNew: boolean }> {
    const { replicas, limits } = this.context;
    const local = this.datasets.get(name);
    if (!replicas) throw new Error('Definitions are shared only through Kafka');
    const propose = (): Promise<unknown> =>
      replicas.definitions.update(name, (current) =>
        current
          ? withDefinition(name, { ...current, failure: local?.stored.failure }, fresh.given, limits)
          : sharedPart(fresh),
      );
    if (this.phase !== 'starting') await replicas.membership.expectJoined().then(propose);
    else if (!(await replicas.membership.proposeOrDefer(name, propose))) {
      // It shows why it waits, reads nothing, and is not stored until the replicas agree to it.
      return { dataset: local ?? this.attach(this.open(name, fresh)), isNew: !local };
    }
    await this.follow(name);
    const dataset = this.get(name);
    return { dataset, isNew: dataset.stored.logId === fresh.logId };
  }

  /** Makes the data set of a name what the replicas have agreed on. Runs in the queue. */
  private async follow(name: string): Promise<void> {
    if (this.phase === 'closed' || !this.serves(name)) return;
    const shared = this.context.replicas?.definitions.get(name);
    const local = this.datasets.get(name);
    if (local instanceof KafkaDataset) await (shared ? local.adopt() : this.remove(local));
    else if (shared && !local) await this.create(name, shared);
    else if (shared) this.context.logger.warn({ dataset: name }, 'other replicas have a Kafka data set of this name');
  }

  /** Once true it stays so: a data set that is defined later loads on all replicas at once. */
  private noteCatchingUp(): boolean {
    return (this.hasCaughtUp ||=
      this.phase === 'running' &&
      this.context.replicas?.whyNotReady() === undefined &&
      this.kafkaDatasets().every(({ hasCaughtUp }) => hasCaughtUp));
  }

  private kafkaDatasets(): KafkaDataset[] {
    return this.list().filter((dataset) => dataset instanceof KafkaDataset);
  }

  private serves(name: string): boolean {
    return this.only?.includes(name) ?? true;
  }

  private expectServed(name: string): void {
    if (this.serves(name)) return;
    const message = `this server does not serve ${quote(name)}: it is limited to ${this.only?.map(quote).join(', ') ?? ''} ("only")`;
    throw new HullstreamError('unknown_dataset', message);
  }

  private prepare(name: string, definition: Definition): StoredDataset {
    this.expectServed(name);
    this.noteCatchingUp();
    this.context.replicas?.checkTopics(definition);
    if (this.phase === 'closed') throw new HullstreamError('closed', 'the server is shutting down');
    if (!NAME.test(name)) {
      const message = `${quote(name)} is no name for a data set: one has 1 to 256 characters, and no control characters`;
      throw new HullstreamError('bad_definition', message);
    }
    const { datasets: most } = this.context.limits;
    if (!this.datasets.has(name) && this.datasets.size >= most) {
      throw new HullstreamError(
        'limit_exceeded',
        `${quote(name)} would be one data set more than ${most} (limits.datasets)`,
      );
    }
    if (definition.file !== undefined && definition.kafka) {
      const message = 'definition.file: a Kafka data set loads no file; "hullstream ingest" writes one to its topic';
      throw new HullstreamError('bad_definition', message);
    }
    return {
      ...newlyStored(definition, this.nextRank),
      resolved: resolveWithoutEvents(definition, this.context.limits),
    };
  }

  private async create(name: string, stored: StoredDataset): Promise<Dataset> {
    if (new Map(this.table.entries()).has(name)) {
      const message = `data set ${quote(name)} is stored, and reads a Kafka topic: give the server its brokers`;
      throw new HullstreamError('definition_conflict', message);
    }
    const dataset = this.open(name, stored);
    this.nextRank = Math.max(this.nextRank, stored.rank + 1);
    try {
      await this.table.put(name, stored);
    } catch (error) {
      await dataset.close();
      throw error;
    }
    return this.attach(dataset);
  }

  private open(name: string, stored: StoredDataset): Dataset {
    const { kafka, file } = stored.given;
    const Kind = kafka ? KafkaDataset : file === undefined ? EmbeddedDataset : FileDataset;
    return new Kind(name, stored, this.context);
  }

  private attach<Kind extends Dataset>(dataset: Kind): Kind {
    this.datasets.set(dataset.name, dataset);
    this.context.publisher.attach(dataset.name, dataset);
    dataset.changed();
    return dataset;
  }

  private async remove(dataset: Dataset): Promise<void> {
    await this.detach(dataset);
    await dataset.erase();
  }

  private async detach(dataset: Dataset): Promise<void> {
    this.datasets.delete(dataset.name);
    this.unconfirmed.delete(dataset);
    this.context.publisher.detach(dataset.name);
    await dataset.close();
  }
}
