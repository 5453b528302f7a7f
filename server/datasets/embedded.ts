import type { Log, LogEntry, LogRecord, Reader } from '../log/log.ts';
import type { Bookmark } from '../log/progress.ts';
import { decodeBatch, encodeBatch, encodeDeletion, type Batch } from './batch.ts';
import { Dataset } from './dataset.ts';
import { correctBatch } from './old-positions.ts';

/** A data set in the server's own log, whose entries are deletions and batches of events that have been checked. */
export class EmbeddedDataset extends Dataset {
  /** Resolves once what the log held at the start has been read, or has proved unreadable. */
  async start(): Promise<void> {
    const { progress } = this;
    await progress.until(() => progress.shareRead === 1 || progress.problem !== undefined, this.closing.signal);
  }

  protected openLog(reader: Reader, from: Bookmark | undefined): Log {
    return this.context.storage.openLog(this.stored.logId, reader, new Map(from?.offsets).get(0));
  }

  protected async read(entries: LogEntry[]): Promise<void> {
    for (const entry of entries) {
      if (!entry.value) continue;
      const batch = decodeBatch(entry.value, entry);
      correctBatch(this.stored, batch);
      const good = batch.events.length - (batch.expired ?? 0) + (batch.deletions?.length ?? 0);
      await this.apply(
        batch,
        Object.values(batch.rejections.counts).reduce((sum, count) => sum + count, good),
      );
    }
  }

  protected encode(batch: Batch): LogRecord[] {
    return [{ value: encodeBatch(batch) }];
  }

  protected encodeDeletion(id: string): LogRecord {
    return { value: encodeDeletion(id) };
  }
}
