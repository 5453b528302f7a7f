import type { Admin } from 'kafkajs';
import type { Offsets, Progress } from '../progress.ts';

export interface Start {
  /** Where to begin: at a log timestamp, or at offsets. A partition that these do not name is read whole. */
  from: 'earliest' | 'latest' | number | Offsets;
  /** Told what `latest` is now, before anything is read. Resolves to what it stands for: a replica may have been first. */
  settleLatest?: (offsets: Offsets) => Promise<Offsets>;
}

interface Watermarks {
  partition: number;
  low: number;
  /** No further than the first transaction that is still open. */
  high: number;
}

export async function watermarksOf(admin: Admin, topic: string): Promise<Watermarks[]> {
  const partitions = await admin.fetchTopicOffsets(topic);
  return partitions.map(({ partition, low, high }) => ({ partition, low: Number(low), high: Number(high) }));
}

/** Keeps a reader's place in each partition of a topic, and notices when the topic no longer holds that place. */
export class Placement {
  /** A topic that was made while the reader waited for it has nothing before `latest`. */
  wasMissing = false;
  private readonly topic: string;
  private readonly start: Start;
  private readonly progress: Progress;
  /** For each partition, the first offsets that the consumer has leapt over since the watermarks were last checked. */
  private leaps = new Map<number, [from: number, to: number]>();

  constructor(topic: string, { from, settleLatest }: Start, progress: Progress) {
    this.topic = topic;
    this.start = { from, settleLatest };
    this.progress = progress;
  }

  /** Gives a place to each partition that has none, and resolves to all the partitions. */
  async place(admin: Admin): Promise<number[]> {
    const partitions = await watermarksOf(admin, this.topic);
    const fresh = partitions.filter(({ partition }) => this.progress.nextOffset(partition) === undefined);
    const starts = fresh.length > 0 ? await this.startOffsets(admin, partitions) : undefined;
    for (const { partition, low } of fresh) {
      const start = starts?.get(partition) ?? 0;
      // When the oldest record that is left is a wanted one, those before it may have been wanted too.
      this.progress.moveTo(partition, typeof this.start.from === 'number' && start === low ? 0 : start);
    }
    await this.check(admin);
    return partitions.map(({ partition }) => partition);
  }

  noteArrival(partition: number, offset: number): void {
    const next = this.progress.nextOffset(partition) ?? offset;
    if (offset > next && !this.leaps.has(partition)) this.leaps.set(partition, [next, offset]);
  }

  advance(partition: number, offset: number): void {
    if (offset > (this.progress.nextOffset(partition) ?? Infinity)) this.progress.moveTo(partition, offset);
  }

  /** kafkajs resets an offset that is out of range without a word. Resolves to whether the consumer can carry on. */
  async check(admin: Admin): Promise<boolean> {
    const { progress } = this;
    const [before, leaps] = [progress.offsets(), this.leaps];
    this.leaps = new Map();
    const partitions = await watermarksOf(admin, this.topic).catch((error: unknown) => {
      this.leaps = new Map([...this.leaps, ...leaps]);
      throw error;
    });
    let canCarryOn = partitions.every(({ partition }) => before.has(partition));
    for (const { partition, low, high } of partitions) {
      const next = before.get(partition);
      const where = `partition ${partition} of Kafka topic "${this.topic}"`;
      if (next === undefined) continue;
      // Compaction and transactions leave holes too, but only above the low watermark.
      const [from, to] = leaps.get(partition) ?? [next, low];
      if (from < low) {
        progress.gap = `${where} no longer holds offsets ${from} to ${Math.min(to, low) - 1}, which were never read`;
        this.advance(partition, low);
      } else if (next > high) {
        progress.gap = `${where} was cut back from offset ${next} to ${high}; drop the data set to read it afresh`;
        progress.moveTo(partition, high);
        canCarryOn = false;
      }
    }
    progress.sawEnds(new Map(partitions.map(({ partition, high }) => [partition, high])));
    return canCarryOn;
  }

  private async startOffsets(admin: Admin, partitions: Watermarks[]): Promise<Offsets> {
    const { start } = this;
    if (start.from === 'earliest') return new Map();
    if (start.from === 'latest') {
      const latest = new Map(this.wasMissing ? [] : partitions.map(({ partition, high }) => [partition, high]));
      start.from = (await start.settleLatest?.(latest)) ?? latest;
    }
    if (typeof start.from !== 'number') return start.from;
    const found = await admin.fetchTopicOffsetsByTimestamp(this.topic, Math.max(1, Math.floor(start.from)));
    return new Map(found.map(({ partition, offset }) => [partition, Number(offset)]));
  }
}
