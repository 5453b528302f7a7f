import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetStatus, IngestReport } from '../../protocol/status.ts';
import type { Grant } from '../access/grant.ts';
import { Caller, type CallerPort } from '../calls.ts';
import type { Upload, WriterGauges, WriterService } from '../datasets/writer-service.ts';

/** The gateway's only way to the data sets. The writer may be on another thread. */
export class WriterClient {
  private readonly writer: Caller<WriterService>;
  private hasCaughtUp = false;
  private defined: Promise<void> | undefined;

  constructor(port: CallerPort) {
    this.writer = new Caller(port);
  }

  statuses(grant: Grant): Promise<DatasetStatus[]> {
    return this.writer.call('statuses', [grant.plain]);
  }

  status(grant: Grant, name: string): Promise<DatasetStatus> {
    return this.writer.call('status', [grant.plain, name]);
  }

  /** Rejects if this server has no such data set. */
  expectDataset(grant: Grant, name: string): Promise<void> {
    return this.writer.call('expectDataset', [grant.plain, name]);
  }

  /** Resolves to whether the data set is new. */
  define(grant: Grant, name: string, definition: Definition): Promise<boolean> {
    return this.writer.call('define', [grant.plain, name, definition]);
  }

  drop(grant: Grant, name: string): Promise<void> {
    return this.writer.call('drop', [grant.plain, name]);
  }

  /** The memory behind the body is handed over, so the caller must not use it again. */
  ingest(grant: Grant, name: string, upload: Upload): Promise<IngestReport> {
    const { buffer, length } = upload.body;
    // A small Buffer may be a slice of a pool that other Buffers share, so it is copied.
    const transfer = length >= Buffer.poolSize && buffer instanceof ArrayBuffer ? [buffer] : [];
    return this.writer.call('ingest', [grant.plain, name, upload], transfer);
  }

  /** Resolves to whether queries see the removal already. `tenant` is the request's parameter, unchecked. */
  remove(grant: Grant, name: string, id: string, tenant?: unknown): Promise<boolean> {
    return this.writer.call('remove', [grant.plain, name, id, tenant]);
  }

  whyNotReady(): Promise<string | undefined> {
    return this.writer.call('whyNotReady', []);
  }

  /** Rejects with `starting` while a replica is behind the others. Once it has caught up, this makes no call. */
  async expectCaughtUp(): Promise<void> {
    if (!this.hasCaughtUp && (await this.writer.call('expectCaughtUp', []))) this.hasCaughtUp = true;
  }

  /** Resolves once the writer knows which data sets there are. It is asked only once. */
  whenDefined(): Promise<void> {
    return (this.defined ??= this.writer.call('whenDefined', []));
  }

  gauges(): Promise<WriterGauges> {
    return this.writer.call('gauges', []);
  }

  close(): void {
    this.writer.close();
  }
}
