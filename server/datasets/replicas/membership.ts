import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import type { StoredDataset } from '../stored.ts';
import { sharedPart, type SharedDefinitions } from './definitions.ts';

const RETRY_MS = 1000;

/** The catalog, as far as the replicas need it. */
export interface ReplicaCatalog {
  /** Its Kafka data sets. */
  kafkaDatasets(): { name: string; stored: StoredDataset }[];
  /** Makes its data set of that name match the shared definition. */
  follow(name: string): Promise<void>;
}

/** Brings a server into line with the shared definitions, as soon as Kafka can be reached, and keeps it there. */
export class Membership {
  hasJoined = false;
  /** Why it has not. */
  problem = 'they have not been read yet';
  private readonly definitions: SharedDefinitions;
  private readonly logger: Logger;
  private readonly closing = new AbortController();
  private readonly deferred = new Map<string, () => Promise<unknown>>();
  private catalog: ReplicaCatalog | undefined;
  private attempt: Promise<void> | undefined;
  private retrying: Promise<void> | undefined;

  constructor(definitions: SharedDefinitions, logger: Logger) {
    this.definitions = definitions;
    this.logger = logger;
  }

  /** Resolves after the first try to join, whatever came of it. */
  async start(catalog: ReplicaCatalog): Promise<void> {
    this.catalog = catalog;
    if (await this.tryToJoin(catalog)) return;
    if (!this.closing.signal.aborted) this.logger.warn(`the shared definitions cannot be read: ${this.problem}`);
    this.retrying = this.retry(catalog);
  }

  /**
   * Proposes a definition from the configuration, and resolves to whether that could be done. If not, it is kept for
   * the next try to join, since a start should not fail for want of Kafka.
   */
  async proposeOrDefer(name: string, propose: () => Promise<unknown>): Promise<boolean> {
    if (this.hasJoined) {
      try {
        await propose();
        return true;
      } catch (error) {
        if (!(error instanceof HullstreamError) || error.code !== 'log_unavailable' || !this.catalog) throw error;
        [this.hasJoined, this.problem] = [false, error.message];
        this.retrying = this.retry(this.catalog);
      }
    }
    this.deferred.set(name, propose);
    return false;
  }

  /** Waits for a try to join that is under way, and rejects unless the server has then joined. */
  async expectJoined(): Promise<void> {
    await this.attempt?.catch(() => undefined);
    if (!this.hasJoined)
      throw new HullstreamError('log_unavailable', `the shared definitions are awaited: ${this.problem}`);
  }

  /** Runs `then` with all that other replicas have defined so far, unless Kafka is out of reach. */
  async catchUp(then: () => Promise<void>): Promise<void> {
    if (!this.hasJoined) return;
    const [{ status }] = await Promise.allSettled([this.definitions.sync()]);
    if (status === 'fulfilled') await then();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.definitions.close(), this.retrying]);
  }

  private async retry(catalog: ReplicaCatalog): Promise<void> {
    const { signal } = this.closing;
    do await Promise.allSettled([sleep(RETRY_MS, undefined, { signal })]);
    while (!signal.aborted && !(await this.tryToJoin(catalog)));
  }

  private async tryToJoin(catalog: ReplicaCatalog): Promise<boolean> {
    try {
      await (this.attempt = this.join(catalog));
    } catch (error) {
      this.problem = messageOf(error);
      return false;
    }
    const follow = (name: string): Promise<void> =>
      catalog.follow(name).catch((error: unknown) => {
        if (!this.closing.signal.aborted) this.logger.error({ dataset: name }, messageOf(error));
      });
    this.definitions.onChange = (name) => void follow(name);
    await Promise.all(this.definitions.names().map(follow));
    return true;
  }

  private async join(catalog: ReplicaCatalog): Promise<void> {
    const { definitions } = this;
    await definitions.sync();
    // What was stored while the server was alone is news to the others. What they have dropped since is not.
    for (const { name, stored } of catalog.kafkaDatasets()) {
      if (!definitions.knows(stored.logId)) await definitions.update(name, (current) => current ?? sharedPart(stored));
    }
    for (const [name, propose] of this.deferred) {
      await propose().catch((error: unknown) => {
        if (!(error instanceof HullstreamError) || error.code !== 'definition_conflict') throw error;
        this.logger.error({ dataset: name }, `the configuration is set aside: ${error.message}`);
      });
    }
    this.deferred.clear();
    this.hasJoined = true;
  }
}
