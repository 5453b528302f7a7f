import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { inPieces } from '../ingest/formats/bytes.ts';
import { whyNoEvents } from '../ingest/infer-rows.ts';
import { readRows } from '../ingest/read.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import { infer, type Rows } from './rows.ts';

/** A file of events, which can be read any number of times. */
export class EventFile {
  readonly path: string;
  /** Of the two passes that a load takes, one to infer and one to decode: from 0 to 1. */
  shareRead = 0;
  private readonly size: number;
  /** A pipe can be read only once, so its bytes are kept. */
  private readonly kept: Buffer | undefined;
  private readonly limits: Limits;
  private readonly signal: AbortSignal | undefined;

  private constructor(path: string, content: number | Buffer, limits: Limits, signal?: AbortSignal) {
    this.path = path;
    [this.size, this.kept] = typeof content === 'number' ? [content, undefined] : [content.length, content];
    this.limits = limits;
    this.signal = signal;
  }

  static async open(path: string, limits: Limits, signal?: AbortSignal): Promise<EventFile> {
    try {
      const stats = await stat(path);
      return new EventFile(path, stats.isFile() ? stats.size : await readFile(path), limits, signal);
    } catch (cause) {
      throw unreadable(path, cause);
    }
  }

  readonly rows: Rows = () => this.pass(1);

  async digest(): Promise<string> {
    const hash = createHash('sha256');
    try {
      for await (const piece of this.bytes()) hash.update(piece);
    } catch (cause) {
      throw unreadable(this.path, cause);
    }
    return hash.digest('hex');
  }

  /** The definition that the whole file shows. */
  async infer(given: Definition): Promise<ResolvedDefinition> {
    const resolved = await infer(given, () => this.pass(0), 'file', this.limits);
    if (resolved) return resolved;
    throw new HullstreamError('bad_file', await whyNoEvents(this.rows(), this.path));
  }

  private pass(earlierPasses: number): ReturnType<typeof readRows> {
    const bytes = this.bytes((share) => (this.shareRead = (earlierPasses + share) / 2));
    return readRows(bytes, { name: this.path, limits: this.limits });
  }

  private async *bytes(onProgress?: (share: number) => void): AsyncGenerator<Uint8Array> {
    const pieces: AsyncIterable<Uint8Array> = this.kept ? inPieces([this.kept]) : createReadStream(this.path);
    let read = 0;
    for await (const piece of pieces) {
      this.signal?.throwIfAborted();
      read += piece.length;
      onProgress?.(Math.min(1, read / this.size));
      yield piece;
    }
  }
}

function unreadable(path: string, cause: unknown): HullstreamError {
  if (cause instanceof HullstreamError) return cause;
  const reasons: Partial<Record<string, string>> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' };
  const reason = reasons[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new HullstreamError('bad_file', `Cannot read ${path}: ${reason}`, { cause });
}
