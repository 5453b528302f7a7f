import type { Recorder } from './recorder.ts';
import { onSchedule } from './schedule.ts';

export interface Feed {
  /** Events a second. */
  rate: number;
  /** At most. Each batch is timed at every client, which a very large crowd feels. */
  batchesPerSecond?: number;
  next: (count: number) => object[];
  /** Resolves once all of them are in the log. */
  write: (events: object[]) => Promise<unknown>;
}

/** Events that fell due together, and the log position of a result that holds them. */
export interface Batch {
  readonly due: number;
  position: number;
}

const BATCHES_PER_SECOND = 50;

/** Writes events on a schedule, and keeps the ledger by which clients tell how late they see them. */
export class Producer {
  /** Of the current run. */
  batches: Batch[] = [];
  acknowledged = 0;
  writing = 0;
  private readonly feed: Feed;
  private position: number;

  /** `position` is the log's end. */
  constructor(feed: Feed, position: number) {
    this.feed = feed;
    this.position = position;
  }

  run(recorder: Recorder): Promise<void> {
    const { rate, batchesPerSecond = BATCHES_PER_SECOND } = this.feed;
    const batchRate = Math.min(rate, batchesPerSecond);
    this.batches = [];
    this.acknowledged = 0;
    let sent = 0;
    return onSchedule(recorder.period, batchRate, (due) => {
      const count = Math.round(((this.batches.length + 1) * rate) / batchRate) - sent;
      sent += count;
      void this.write(count, due, recorder);
    });
  }

  private async write(count: number, due: number, recorder: Recorder): Promise<void> {
    const { batches } = this;
    const index = batches.push({ due, position: (this.position += count) }) - 1;
    this.writing++;
    try {
      await this.feed.write(this.feed.next(count));
      recorder.series('producer: write').record(due, performance.now());
      if (due >= recorder.period.from) this.acknowledged += count;
    } catch (error) {
      recorder.fail('producer', error);
      // No client is to wait for events that the log does not have.
      this.position -= count;
      for (const batch of batches.slice(index)) batch.position -= count;
    } finally {
      this.writing--;
    }
  }
}
