import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { ownName, type KafkaCluster } from '../../log/kafka/cluster.ts';
import { OwnTopic } from '../../log/kafka/own-topic.ts';
import type { KeyedValue, Relay } from '../../rooms/relay.ts';

const DAY_MS = 86_400_000;
const SYNC_WITHIN_MS = 5000;

const SETTINGS = {
  'cleanup.policy': 'compact,delete',
  // A day longer than an unused room lasts.
  'retention.ms': String(31 * DAY_MS),
  // Only closed segments are compacted, and a start reads all that is not. Confluent Cloud allows no less.
  'segment.bytes': String(50 * 2 ** 20),
  'segment.ms': String(DAY_MS),
};

/** Rooms and presence, through a compacted topic. */
export class KafkaRelay implements Relay {
  private readonly topic: OwnTopic;
  private readonly listeners: ((key: string, value: unknown) => void)[] = [];
  private readonly lossListeners: (() => void)[] = [];
  /** The last value of each key, until all that the topic held at the start has been read. */
  private backlog: Map<string, unknown> | undefined = new Map();

  constructor(cluster: KafkaCluster, logger: Logger) {
    this.topic = new OwnTopic({
      cluster,
      topic: ownName(cluster, 'rooms'),
      settings: SETTINGS,
      carries: 'rooms',
      logger,
      onRecord: (key, value) => (this.backlog ? this.backlog.set(key, value) : this.deliver(key, value)),
      onProgress: () => this.endBacklog(),
      onLoss: () => this.lossListeners.forEach((listener) => listener()),
    });
  }

  get isCaughtUp(): boolean {
    return this.backlog === undefined;
  }

  get cannotCatchUp(): boolean {
    return !this.isCaughtUp && this.topic.isStalled;
  }

  publish(values: readonly KeyedValue[]): Promise<void> {
    return this.topic.publish(values);
  }

  /** Call it in the turn in which the relay is made. */
  subscribe(listener: (key: string, value: unknown) => void, onLoss?: () => void): void {
    this.listeners.push(listener);
    if (onLoss) this.lossListeners.push(onLoss);
  }

  async sync(): Promise<void> {
    await Promise.race([this.topic.sync().catch(() => undefined), sleep(SYNC_WITHIN_MS, undefined, { ref: false })]);
  }

  close(): Promise<void> {
    return this.topic.close();
  }

  private endBacklog(): void {
    const { backlog } = this;
    if (!backlog || !this.topic.isCaughtUp) return;
    this.backlog = undefined;
    for (const [key, value] of backlog) this.deliver(key, value);
  }

  private deliver(key: string, value: unknown): void {
    for (const listener of this.listeners) listener(key, value);
  }
}
