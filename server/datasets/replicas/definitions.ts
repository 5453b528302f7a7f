import { setTimeout as sleep } from 'node:timers/promises';
import { nanoid } from 'nanoid';
import type { Logger } from 'pino';
import * as z from 'zod';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { ResolvedDefinition } from '../../ingest/resolved.ts';
import type { Limits } from '../../limits.ts';
import { ownName, type KafkaCluster } from '../../log/kafka/cluster.ts';
import { OwnTopic } from '../../log/kafka/own-topic.ts';
import { checkFormat, FORMAT } from '../../log/log.ts';
import { Queue } from '../../log/queue.ts';
import { canonical } from '../../core/store/canonical.ts';
import { changedDefinition } from '../changes.ts';
import { withTime } from '../late-time.ts';
import { resolveWithoutEvents } from '../rows.ts';
import { redefined, withFields, type StoredDataset } from '../stored.ts';

/** Compaction would keep a name's last record, and it is the first that wins. */
const SETTINGS = { 'cleanup.policy': 'delete', 'retention.ms': '-1', 'retention.bytes': '-1' };

const RETRY_MS = 1000;

/** What replicas must agree on. */
export type SharedDataset = Pick<StoredDataset, 'logId' | 'rank' | 'given' | 'resolved' | 'latest' | 'latestTopicId'>;
export type Change = (current: SharedDataset | undefined) => SharedDataset | undefined;

const proposalSchema = z.object({
  name: z.string(),
  revision: z.string(),
  /** The revision that it replaces. */
  base: z.string().nullable(),
  /** `null` drops the data set. */
  dataset: z
    .looseObject({
      logId: z.string().regex(/^[\w-]+$/),
      rank: z.number(),
      given: z.looseObject({ kafka: z.looseObject({ topic: z.string() }) }),
    })
    .nullable(),
});

export function sharedPart({ logId, rank, given, resolved, latest, latestTopicId }: StoredDataset): SharedDataset {
  return { logId, rank, given, resolved, latest, latestTopicId };
}

/** A data set once it is defined again. Throws if the definitions disagree. */
export function withDefinition(name: string, stored: StoredDataset, next: Definition, limits: Limits): SharedDataset {
  const given = changedDefinition(name, stored, next);
  if (canonical(given) === canonical(stored.given)) return sharedPart(stored);
  const { resolved = resolveWithoutEvents(given, limits) } = redefined(stored, given);
  return sharedPart({ ...stored, given, resolved });
}

/** A data set with what one replica has inferred under `basis`: all of it if that is the first, else its time and new fields. */
export function withLearned(
  current: SharedDataset,
  basis: SharedDataset,
  inferred: ResolvedDefinition,
  limits: Limits,
): SharedDataset {
  if (!current.resolved)
    return canonical(current.given) === canonical(basis.given) ? { ...current, resolved: inferred } : current;
  if (!basis.resolved) return current;
  const resolved = withTime(current.resolved, inferred);
  if (resolved.allowList) return resolved === current.resolved ? current : { ...current, resolved };
  const { fields } = resolved.definition;
  const news = Object.entries(inferred.definition.fields).filter(([name]) => !Object.hasOwn(fields, name));
  const room = Math.max(0, limits.fields - Object.keys(fields).length);
  return { ...current, resolved: withFields(resolved, Object.fromEntries(news.slice(0, room))) };
}

/**
 * The definitions of Kafka data sets. Each record proposes a name's whole definition and says which it replaces. Of
 * those that replace the same one the first wins, so every reader comes to the same state by the topic's order alone.
 */
export class SharedDefinitions {
  onChange: (name: string) => void = () => undefined;
  private readonly topic: OwnTopic;
  private readonly logger: Logger;
  /** A state without a revision is one that the topic has lost, and that is to be written to it again. */
  private readonly states = new Map<string, { revision: string | undefined; dataset: SharedDataset | undefined }>();
  private readonly logIds = new Set<string>();
  private readonly queue = new Queue();
  private proposal = { revision: '', hasWon: false };
  private isClosed = false;

  constructor(cluster: KafkaCluster, logger: Logger) {
    this.logger = logger;
    this.topic = new OwnTopic({
      cluster,
      topic: ownName(cluster, 'definitions'),
      settings: SETTINGS,
      carries: 'definitions',
      logger,
      onRecord: (_, value) => this.receive(value),
      onLoss: () => void this.recoverFromLoss(),
    });
  }

  names(): string[] {
    return [...this.states.keys()];
  }

  get(name: string): SharedDataset | undefined {
    return this.states.get(name)?.dataset;
  }

  /** Whether a data set is shared, or once was. */
  knows(logId: string): boolean {
    return this.logIds.has(logId);
  }

  sync(): Promise<void> {
    return this.queue.run(() => this.catchUp());
  }

  /** Resolves to what stands once the change has won. `change` runs again whenever another replica was first. */
  update(name: string, change: Change): Promise<SharedDataset | undefined> {
    return this.queue.run(async () => {
      await this.catchUp();
      for (;;) {
        const current = this.get(name);
        const dataset = change(current);
        if (canonical(dataset ?? null) === canonical(current ?? null) || (await this.propose(name, dataset))) break;
        await this.catchUp();
      }
      return this.get(name);
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.topic.close();
  }

  private async catchUp(): Promise<void> {
    await this.topic.sync();
    for (const [name, { revision, dataset }] of this.states)
      if (revision === undefined) await this.propose(name, dataset);
  }

  /** Resolves to whether the proposal has won. */
  private async propose(name: string, dataset: SharedDataset | undefined): Promise<boolean> {
    const [revision, base] = [nanoid(), this.states.get(name)?.revision ?? null];
    this.proposal = { revision, hasWon: false };
    await this.topic.publish([[name, { format: FORMAT, name, revision, base, dataset: dataset ?? null }]]);
    await this.topic.sync();
    return this.proposal.hasWon;
  }

  /** The data sets are served as before meanwhile. Every replica does this, and for each name the first one wins. */
  private async recoverFromLoss(): Promise<void> {
    for (const state of this.states.values()) state.revision = undefined;
    while (!this.isClosed) {
      const [{ status }] = await Promise.allSettled([this.sync()]);
      if (status === 'fulfilled') return;
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }

  private receive(value: unknown): void {
    const { format } = (value ?? {}) as { format?: unknown };
    // To pass over what a newer release wrote would be to disagree with it.
    if (typeof format === 'number') checkFormat(format, 'a shared definition');
    const { data } = proposalSchema.safeParse(value);
    if (!data) return this.logger.warn('a record among the shared definitions is not one, and is passed over');
    const { name, revision, base } = data;
    if (base !== (this.states.get(name)?.revision ?? base)) return;
    const dataset = (data.dataset as SharedDataset | null) ?? undefined;
    this.states.set(name, { revision, dataset });
    if (dataset) this.logIds.add(dataset.logId);
    if (revision === this.proposal.revision) this.proposal.hasWon = true;
    this.onChange(name);
  }
}
