import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { SliceTimer } from '../slice-timer.ts';
import type { Log, LogEntry, LogRecord, Reader } from './log.ts';
import { Progress, type Offsets } from './progress.ts';

/** Reading stops to let other work run after this long. */
const SLICE_MS = 5;

/** Where an embedded log keeps its entries. Offsets may have holes, so entries can be removed anywhere. */
export interface EntryStorage {
  /** The offsets of the first entry and after the last. */
  readonly extent: readonly [start: number, end: number];
  /** All or none. A failure has a code. */
  write(entries: LogEntry[]): Promise<void>;
  /** The first entry from `start` and before `end`. None is asked for twice. */
  take(start: number, end: number): LogEntry | undefined;
}

/** A log of one partition, whose only writer is this process. */
export class EmbeddedLog implements Log {
  readonly progress = new Progress();
  private readonly shelf: EntryStorage;
  private readonly reader: Reader;
  private assigned: number;
  private durable: number;
  private reading = Promise.resolve();
  private writing: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(shelf: EntryStorage, reader: Reader, from = 0) {
    const [start, end] = shelf.extent.map((offset) => Math.max(offset, from));
    this.shelf = shelf;
    this.reader = reader;
    this.assigned = this.durable = end;
    this.progress.moveTo(0, start);
    this.readTo(end);
  }

  async append(records: readonly LogRecord[]): Promise<Offsets> {
    if (this.isClosed) throw new HullstreamError('closed', 'the data set has been closed');
    const loggedAt = Date.now();
    const entries = records.map(({ value }) => ({ partition: 0, offset: this.assigned++, loggedAt, value }));
    const end = this.assigned;
    const [earlier, written] = [this.writing, this.shelf.write(entries)];
    // The reader must not pass over a write that is still under way.
    await (this.writing = Promise.allSettled([earlier, written]).then(() => undefined));
    await written;
    this.readTo(end);
    return new Map([[0, end]]);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([this.writing, this.reading]);
  }

  private readTo(end: number): void {
    this.durable = Math.max(this.durable, end);
    this.progress.sawEnds(new Map([[0, this.durable]]));
    this.reading = this.reading
      .then(() => this.read())
      .catch((error: unknown) => this.progress.setProblem(messageOf(error)));
  }

  private async read(): Promise<void> {
    const timer = new SliceTimer(SLICE_MS);
    let next = this.progress.nextOffset(0) ?? 0;
    while (next < this.durable && !this.isClosed && this.progress.problem === undefined) {
      const entry = this.shelf.take(next, this.durable);
      next = entry ? entry.offset + 1 : this.durable;
      if (entry) await this.reader([entry]);
      this.progress.moveTo(0, next);
      if (timer.isDue) await timer.pause();
    }
  }
}
