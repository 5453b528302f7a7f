import { KafkaLog, type KafkaReader } from '../../log/kafka/log.ts';
import type { PositionOptions } from '../../log/kafka/position.ts';
import type { Bookmark, Progress } from '../../log/progress.ts';

/**
 * A second reader of a topic, for while the first has paused for want of memory. What would make room, a tombstone or
 * an event that moves the clock, may lie anywhere behind the records that do not fit.
 */
export class LookAhead {
  private readonly options: Omit<PositionOptions, 'from'>;
  private readonly reader: KafkaReader;
  private log: KafkaLog | undefined;

  constructor(options: Omit<PositionOptions, 'from'>, reader: KafkaReader) {
    this.options = options;
    this.reader = reader;
  }

  /** Starts where the first reader stands, unless it is under way. */
  start(from: () => Bookmark): void {
    // The first reader notices a divergence for itself.
    this.log ??= new KafkaLog({ ...this.options, from: from(), onDiverged: () => undefined }, this.reader);
  }

  /** It goes on until then, or a first reader that pauses often would have the same records read again each time. */
  stopIfCaughtUp({ isBehind, problem }: Progress): void {
    if (this.log && !isBehind && problem === undefined) void this.stop();
  }

  async stop(): Promise<void> {
    const { log } = this;
    this.log = undefined;
    await log?.close();
  }
}
