import { errorBody, HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Port } from '../ports.ts';
import { seesAll, type AccessScope } from '../principal.ts';
import { RoomDirectory, type DirectoryOptions, type RoomHost } from '../rooms/directory.ts';
import { canonical } from '../core/store/canonical.ts';
import { StorePublisher, type Sharing } from '../core/store/shared-store.ts';
import type { WorkerToWriter, WriterToWorker } from '../views/messages.ts';
import type { ScopedSource, Source } from './source.ts';

/** The log is not read further while a worker has this many rows still to adopt. */
const MOST_UNADOPTED_ROWS = 100_000;
/** How long workers are given to let go of the copies that they no longer use. */
const RELEASE_MS = 100;

type WorkerPort = Port<WorkerToWriter, WriterToWorker>;

/** One worker's use of one data set, as one access scope sees it. */
interface Subscription {
  readonly id: number;
  readonly port: WorkerPort;
  readonly dataset: string;
  readonly stores: StorePublisher;
  /** Absent while a narrow scope's copy is being made. */
  source?: Source | ScopedSource;
  /** What the last update said, so that a change which this scope cannot see sends nothing. */
  published?: { store: object; facts: string };
  adoptedPosition: number;
}

/**
 * The writer's side of the view workers. It tells each of them of every change to the data sets that it has subscribed
 * to, in the same turn as the change, so that whatever is asked after a write has been answered sees that write.
 */
export class Publisher {
  readonly rooms: RoomDirectory;
  private readonly options: DirectoryOptions;
  private readonly sources = new Map<string, { source: Source; subscriptions: Set<Subscription> }>();
  private readonly ports = new Set<WorkerPort>();
  private readonly waiters = new Set<() => void>();

  constructor(options: DirectoryOptions) {
    this.options = options;
    this.rooms = new RoomDirectory(options);
  }

  attach(name: string, source: Source): void {
    if (this.sources.has(name)) throw new Error(`Data set ${quote(name)} is already attached`);
    this.sources.set(name, { source, subscriptions: new Set() });
  }

  /** The data set was dropped: its sessions end, and its rooms go. */
  detach(name: string): void {
    const error = new HullstreamError('unknown_dataset', `Data set ${quote(name)} was dropped`);
    for (const subscription of this.subscriptionsTo(name)) this.end(subscription, error);
    this.sources.delete(name);
    this.rooms.dropAllOf(name);
  }

  /** Call it straight after any change to the data set's source. */
  changed(name: string): void {
    for (const subscription of this.subscriptionsTo(name)) this.publish(subscription);
  }

  /** Await it before an append. It resolves at once unless a worker has fallen far behind. */
  async whenReady(name: string): Promise<void> {
    const isBehind = ({ source, adoptedPosition }: Subscription): boolean =>
      source !== undefined && source.position - adoptedPosition > MOST_UNADOPTED_ROWS;
    while ([...this.subscriptionsTo(name)].some(isBehind)) await new Promise<void>((wake) => this.waiters.add(wake));
  }

  /** Serves a worker until the function that it returns is called. */
  connect(port: WorkerPort, share: Sharing): () => void {
    const own = new Map<number, Subscription>();
    const host: RoomHost = (event) => port.post(event);
    this.ports.add(port);
    port.listen((message) => {
      if (!this.ports.has(port)) return;
      if (!('subscription' in message)) return this.rooms.handle(message, host);
      const { subscription: id } = message;
      const known = own.get(id);
      if (message.t === 'subscribe') {
        const subscription = {
          id,
          port,
          dataset: message.dataset,
          stores: new StorePublisher(share),
          adoptedPosition: 0,
        };
        own.set(id, subscription);
        this.start(subscription, message.scope).catch((error: unknown) => this.end(subscription, error));
      } else if (known && message.t === 'adopted') {
        known.adoptedPosition = message.position;
        this.wake();
      } else if (known && own.delete(id)) this.end(known);
    });
    return () => {
      this.ports.delete(port);
      for (const subscription of own.values()) this.end(subscription);
      this.rooms.forget(host);
    };
  }

  private subscriptionsTo(name: string): Set<Subscription> {
    return this.sources.get(name)?.subscriptions ?? new Set();
  }

  private async start(subscription: Subscription, scope: AccessScope): Promise<void> {
    const { id, port, dataset } = subscription;
    const { source, subscriptions } = this.sources.get(dataset) ?? {};
    if (!source || !subscriptions) {
      const error = { code: 'unknown_dataset', message: `There is no data set ${quote(dataset)}` } as const;
      port.post({ t: 'ended', subscription: id, error, known: [...this.sources.keys()] });
      return;
    }
    subscriptions.add(subscription);
    if (!seesAll(scope)) await this.prepare(source, scope);
    if (!this.subscriptionsTo(dataset).has(subscription)) return;
    subscription.source = seesAll(scope) ? source : source.seenBy?.(scope);
    if (!subscription.source)
      throw new HullstreamError('forbidden', 'This data set cannot be narrowed to what the token may see');
    subscription.adoptedPosition = subscription.source.position;
    this.publish(subscription);
  }

  private async prepare(source: Source, scope: AccessScope): Promise<void> {
    try {
      await source.prepare?.(scope);
    } catch (error) {
      if (errorBody(error).code !== 'limit_exceeded') throw error;
      for (const port of this.ports) port.post({ t: 'release' });
      await new Promise<void>((resolve) => this.options.clock.after(RELEASE_MS, resolve));
      await source.prepare?.(scope);
    }
  }

  private publish(subscription: Subscription): void {
    const { id, port, source, stores, published } = subscription;
    if (!source) return;
    const { store, isDefined, clock, position, hasBacklog = false } = source;
    const news = { isDefined, clock, position, hasBacklog, warnings: source.warnings() };
    const facts = canonical([news, store.version, store.eventClock, store.columns.size]);
    if (published?.store === store && published.facts === facts) return;
    subscription.published = { store, facts };
    port.post({ t: 'update', subscription: id, stores: stores.updatesTo(store), ...news });
  }

  /** With an error, the worker is told. */
  private end(subscription: Subscription, error?: unknown): void {
    const { id, port, dataset, source } = subscription;
    if (!this.subscriptionsTo(dataset).delete(subscription)) return;
    if (source && 'release' in source) source.release();
    if (error && !(error instanceof HullstreamError)) this.options.onError(error);
    if (error) port.post({ t: 'ended', subscription: id, error: errorBody(error) });
    this.wake();
  }

  private wake(): void {
    for (const wake of this.waiters) wake();
    this.waiters.clear();
  }
}
