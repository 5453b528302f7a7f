import type { Bookmark, Offsets, Progress } from '../progress.ts';
import { settingOf } from './admin.ts';
import { groupBy, type Brokers } from './brokers.ts';
import type { KafkaCluster } from './cluster.ts';
import { noLeader } from './errors.ts';
import type { BrokerConnection } from './kafkajs.ts';
import { NO_EPOCH, type Leader, type TopicMetadata } from './metadata.ts';
import type { RecordBatch } from './record-batches.ts';
import { END, endOfEpoch, listOffsets, START } from './requests.ts';

const SETTINGS_AGE_MS = 60_000;

/** Where a reader begins. A partition that it does not name is read whole. */
export type Start =
  | 'earliest'
  | Bookmark
  /** At a log timestamp. History counts as complete if the topic reaches back to `neededFrom`. */
  | { timestamp: number; neededFrom: number }
  /** Given where the topic ends now, which is nowhere if the reader saw it being made. */
  | ((ends: Offsets, topicId: string | undefined) => Promise<Offsets>);

export interface PositionOptions {
  cluster: KafkaCluster;
  topic: string;
  from: Start;
  /** Whether the reader holds something that a tombstone would remove. */
  needsTombstones?: boolean;
  /**
   * Given if the records before the bookmark may have been misread. They are read again, but only if the topic still has
   * all of them, or all but those that compaction removed where the reader needs only each key's last record.
   */
  misreading?: { needs: 'all' | 'last' };
}

/** What has been read is no longer what the topic holds, so the reader must discard it and start again. */
export class Diverged extends Error {}

/** A reader's place in each partition of a topic. It checks that the topic still continues what has been read. */
export class Position {
  wasMissing = false;
  private readonly options: PositionOptions;
  private readonly progress: Progress;
  private readonly brokers: Brokers;
  private readonly ends = new Map<number, number>();
  /** By partition, the epoch of the leader whose log has been checked against what was read. */
  private readonly checkedEpochs = new Map<number, number>();
  /** Where the partitions ended when a first reading began. Holes before that are part of what it found. */
  private endsAtFirst: Offsets = new Map();
  private isPlaced = false;
  private tombstoneLife: { ms: number; readAt: number } | undefined;

  constructor(options: PositionOptions, progress: Progress, brokers: Brokers) {
    this.options = options;
    this.progress = progress;
    this.brokers = brokers;
    if (isBookmark(options.from)) progress.resume(options.from);
  }

  /** Throws `Diverged` if the topic has been deleted and made again. */
  expectSameTopic({ id }: TopicMetadata): void {
    const { progress } = this;
    const hasRead = progress.offsets().size > 0;
    const isOther = id === undefined ? this.wasMissing : id !== (progress.topicId ?? id);
    if (hasRead && isOther) throw new Diverged(`Kafka topic "${this.options.topic}" was deleted and made again`);
    if (hasRead) progress.topicId ??= id;
  }

  /** Learns where the partitions end, and gives a place to any that has none. Rejects if one cannot be asked. */
  async survey(metadata: TopicMetadata): Promise<void> {
    const { progress, ends } = this;
    const failure = await this.offsetsAt(END, metadata, ends).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    if (failure && !this.isPlaced) throw failure.error;
    if (!this.isPlaced && (await this.canCorrectMisreading(metadata))) {
      throw new Diverged(`an earlier release may have misread some of Kafka topic "${this.options.topic}"`);
    }
    const isFirst = !this.isPlaced && !isBookmark(this.options.from);
    const starts = isFirst ? await this.startsOf(metadata) : undefined;
    if (isFirst) [this.endsAtFirst, progress.topicId] = [new Map(ends), metadata.id];
    for (const [partition, end] of ends) {
      if (progress.nextOffset(partition) !== undefined) continue;
      progress.noteComplete(partition, Date.now());
      progress.moveTo(partition, Math.min(end, starts?.get(partition) ?? 0));
    }
    [this.isPlaced, this.wasMissing] = [true, false];
    progress.sawEnds(new Map(ends));
    if (failure) throw failure.error;
  }

  currentEnds(metadata: TopicMetadata): Promise<Offsets> {
    return this.offsetsAt(END, metadata);
  }

  /** Whether the partition may be fetched. */
  has(partition: number): boolean {
    return this.isPlaced && this.progress.nextOffset(partition) !== undefined;
  }

  /** Throws `Diverged` if a new leader lacks records that were read, as after an unclean election. */
  async checkLeader(connection: BrokerConnection, partition: number, { epoch: leaderEpoch }: Leader): Promise<void> {
    const epoch = this.progress.epochOf(partition) ?? NO_EPOCH;
    if (epoch !== NO_EPOCH && leaderEpoch > epoch && this.checkedEpochs.get(partition) !== leaderEpoch) {
      const end = await endOfEpoch(connection, this.options.topic, { partition, leaderEpoch, epoch });
      if (end !== undefined && end < this.nextOf(partition)) throw this.cutBack(partition);
    }
    this.checkedEpochs.set(partition, leaderEpoch);
  }

  /** The leader has no such offset: either retention has dropped it, or the log has been cut back. */
  async recoverFromOutOfRange(connection: BrokerConnection, partition: number): Promise<void> {
    const [{ error, offset: low }] = await listOffsets(connection, this.options.topic, [partition], START);
    if (error) throw error;
    const next = this.nextOf(partition);
    if (next >= low) throw this.cutBack(partition);
    this.progress.gap = `${this.nameOf(partition)} no longer holds offsets ${next} to ${low - 1}, which were never read`;
    this.progress.moveTo(partition, low, NO_EPOCH);
  }

  /**
   * Throws `Diverged` if a hole before or in the batch may have held a tombstone for something that was read. Kafka
   * keeps a tombstone for `delete.retention.ms`, and every unread one is younger than the last complete reading.
   */
  async checkHoles(partition: number, { lastHole }: RecordBatch): Promise<void> {
    if (!this.options.needsTombstones || lastHole < (this.endsAtFirst.get(partition) ?? 0)) return;
    if (Date.now() - this.progress.completeAt(partition) < (await this.tombstoneLifeMs())) return;
    throw new Diverged(`${this.nameOf(partition)} has been compacted, and may have lost tombstones that were not read`);
  }

  /** An account that may not see the topic's settings can count on no time at all. */
  private async tombstoneLifeMs(): Promise<number> {
    if (this.tombstoneLife && performance.now() - this.tombstoneLife.readAt < SETTINGS_AGE_MS)
      return this.tombstoneLife.ms;
    const ms = Number((await settingOf(this.brokers, this.options.topic, 'delete.retention.ms')) ?? 0);
    this.tombstoneLife = { ms, readAt: performance.now() };
    return ms;
  }

  private async canCorrectMisreading(metadata: TopicMetadata): Promise<boolean> {
    const { misreading, topic } = this.options;
    if (!misreading || [...(await this.offsetsAt(START, metadata)).values()].some((low) => low > 0)) return false;
    return misreading.needs === 'last' || (await settingOf(this.brokers, topic, 'cleanup.policy')) === 'delete';
  }

  private async startsOf(metadata: TopicMetadata): Promise<Offsets | undefined> {
    const { from } = this.options;
    if (typeof from === 'function') return from(new Map(this.wasMissing ? [] : this.ends), metadata.id);
    if (from === 'earliest' || isBookmark(from)) return undefined;
    const firstAt = (timestamp: number): Promise<Offsets> =>
      this.offsetsAt(Math.max(1, Math.floor(timestamp)), metadata);
    const [lows, wanted, needed] = [
      await this.offsetsAt(START, metadata),
      await firstAt(from.timestamp),
      await firstAt(from.neededFrom),
    ];
    const starts = new Map<number, number>();
    for (const [partition, end] of this.ends) {
      const orEnd = (offset = -1): number => (offset < 0 ? end : offset);
      // If the oldest record that is left is needed, those before it may have been too. Asking for them reports that.
      starts.set(partition, orEnd(needed.get(partition)) === lows.get(partition) ? 0 : orEnd(wanted.get(partition)));
    }
    return starts;
  }

  /** Fills `offsets` for every partition that can be asked, and then rejects if any could not. */
  private async offsetsAt(
    timestamp: number,
    { leaders }: TopicMetadata,
    offsets = new Map<number, number>(),
  ): Promise<Offsets> {
    const failures: unknown[] = leaders.includes(undefined) ? [noLeader()] : [];
    const ask = async (address: string, partitions: number[]): Promise<void> => {
      const { topic } = this.options;
      for (const answer of await this.brokers.use(address, (leader) =>
        listOffsets(leader, topic, partitions, timestamp),
      )) {
        if (answer.error) failures.push(answer.error);
        else offsets.set(answer.partition, answer.offset);
      }
    };
    const byLeader = groupBy(leaders.keys(), (partition) => leaders[partition]?.address);
    await Promise.all(Array.from(byLeader, (each) => ask(...each).catch((error: unknown) => failures.push(error))));
    if (failures.length > 0) throw failures[0];
    return offsets;
  }

  private nextOf(partition: number): number {
    return this.progress.nextOffset(partition) ?? 0;
  }

  private nameOf(partition: number): string {
    return `partition ${partition} of Kafka topic "${this.options.topic}"`;
  }

  private cutBack(partition: number): Diverged {
    return new Diverged(`${this.nameOf(partition)} was cut back, and lacks records that had been read`);
  }
}

function isBookmark(start: Start): start is Bookmark {
  return typeof start === 'object' && 'offsets' in start;
}
