import { HullstreamError } from '../../protocol/errors.ts';
import { quote, unknownName } from '../../protocol/suggest.ts';
import { keyOfScope, mayRead, type Rights, type AccessScope } from '../principal.ts';
import type { WorkerContext } from './context.ts';
import type { WriterToWorker } from './messages.ts';
import { ViewManager, type ManagerHost } from './view-manager.ts';

/** A data set that nobody uses is kept this long with its indexes, for the next HTTP query or a client that reconnects. */
const LINGER_MS = 60_000;
/** One that was asked for this lately may be about to get its session. */
export const JUST_USED_MS = 50;

type Ending = Extract<WriterToWorker, { t: 'ended' }>;

interface Subscription {
  readonly id: number;
  readonly key: string;
  readonly dataset: string;
  readonly scope: AccessScope;
  /** Told, once, that the first update has come or never will. */
  readonly waiters: ((ending?: Ending) => void)[];
  manager?: ViewManager;
  usedAt: number;
}

const keyOf = (dataset: string, scope: AccessScope): string => JSON.stringify(dataset) + keyOfScope(scope);

/** The data sets that a worker follows, each once for each access scope. No view or index is shared between them. */
export class Sources {
  private readonly context: WorkerContext;
  private readonly host: ManagerHost;
  private readonly byKey = new Map<string, Subscription>();
  private readonly byId = new Map<number, Subscription>();
  /** Whether any query has named a second data set. Until then no manager depends on another. */
  private hasDependents = false;
  private lastId = 0;

  constructor(context: WorkerContext, host: Pick<ManagerHost, 'failed' | 'worked'>) {
    let lastGroupId = 0;
    this.context = context;
    this.host = {
      ...host,
      nextGroupId: () => ++lastGroupId,
      adopted: (manager) => this.tellDependents(manager),
      otherSource: (dataset, scope) => {
        this.hasDependents = true;
        return this.get(dataset, scope);
      },
    };
  }

  get managers(): ViewManager[] {
    return [...this.byId.values()].flatMap(({ manager }) => manager ?? []);
  }

  /** What to wait for, if anything, until `get` gives the data set with all that the writer has published. */
  prepare(dataset: string, rights: Rights): Promise<void> | undefined {
    const key = keyOf(dataset, rights.scope);
    const subscription = this.byKey.get(key) ?? this.subscribe(key, dataset, rights.scope);
    subscription.usedAt = this.context.clock.now();
    if (subscription.manager) return subscription.manager.catchUp();
    return new Promise((resolve, reject) =>
      subscription.waiters.push((ending) => {
        if (!ending) return resolve();
        const known = ending.known?.filter((name) => mayRead(rights, name));
        reject(
          new HullstreamError(
            ending.error.code,
            known ? unknownName('data set', dataset, known) : ending.error.message,
          ),
        );
      }),
    );
  }

  get(dataset: string, scope: AccessScope): ViewManager {
    const manager = this.byKey.get(keyOf(dataset, scope))?.manager;
    if (!manager) throw new HullstreamError('unknown_dataset', `There is no data set ${quote(dataset)}`);
    return manager;
  }

  receive(message: Extract<WriterToWorker, { subscription: number }>): void {
    const subscription = this.byId.get(message.subscription);
    if (!subscription) return;
    const { dataset, scope, manager, waiters } = subscription;
    if (message.t === 'ended') this.end(subscription, new HullstreamError(message.error.code, message.error.message));
    else if (manager) manager.receive(message);
    else subscription.manager = new ViewManager(dataset, scope, message, this.context, this.host);
    if (waiters.length > 0) subscription.usedAt = this.context.clock.now();
    for (const waiter of waiters.splice(0)) waiter(message.t === 'ended' ? message : undefined);
  }

  /** Lets go of those that have had no use for so long. */
  dropUnused(milliseconds = LINGER_MS): void {
    const now = this.context.clock.now();
    const used = new Set<string>();
    for (const { dataset, scope, groups } of this.managers) {
      if (groups.size > 0) used.add(keyOf(dataset, scope));
      if (this.hasDependents)
        for (const { plan } of groups) for (const other of plan.others) used.add(keyOf(other, scope));
    }
    for (const subscription of this.byId.values()) {
      if (used.has(subscription.key) || !subscription.manager) subscription.usedAt = now;
      else if (now - subscription.usedAt >= milliseconds) this.end(subscription, undefined);
    }
  }

  stop(): void {
    for (const subscription of this.byId.values()) this.end(subscription, undefined);
  }

  private subscribe(key: string, dataset: string, scope: AccessScope): Subscription {
    const subscription = { id: ++this.lastId, key, dataset, scope, waiters: [], usedAt: 0 };
    this.byKey.set(key, subscription);
    this.byId.set(subscription.id, subscription);
    this.context.toWriter({ t: 'subscribe', subscription: subscription.id, dataset, scope });
    return subscription;
  }

  private end({ id, key, manager }: Subscription, reason: unknown): void {
    this.byKey.delete(key);
    this.byId.delete(id);
    this.context.toWriter({ t: 'unsubscribe', subscription: id });
    manager?.stop(reason);
    if (manager) this.tellDependents(manager);
  }

  private tellDependents(source: ViewManager): void {
    if (!this.hasDependents) return;
    for (const manager of this.managers) {
      if (keyOfScope(manager.scope) !== keyOfScope(source.scope)) continue;
      if (![...manager.groups].some(({ plan }) => plan.others.includes(source.dataset))) continue;
      manager.renew();
      if (manager !== source) manager.requestTick();
    }
  }
}
