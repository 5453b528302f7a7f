import type { Log, LogEntry, Reader } from '../log/log.ts';
import { decodeBatch, encodeBatch, type Batch } from './batch.ts';
import { Dataset } from './dataset.ts';

/** A data set in the server's own log, whose entries are batches of events that have been checked already. */
export class EmbeddedDataset extends Dataset {
  /** Resolves once what the log held at the start has been read, or has proved unreadable. */
  async start(): Promise<void> {
    const { progress } = this;
    await progress.until(() => progress.shareRead === 1 || progress.problem !== undefined, this.closing.signal);
  }

  protected openLog(reader: Reader): Log {
    return this.context.storage.openLog(this.stored.logId, reader);
  }

  protected async read(entries: LogEntry[]): Promise<void> {
    for (const { value, loggedAt } of entries) if (value) await this.apply(decodeBatch(value, loggedAt), 1);
  }

  protected encode(batch: Batch): Uint8Array[] {
    return [encodeBatch(batch)];
  }
}
