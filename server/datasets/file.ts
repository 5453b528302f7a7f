import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { inPieces } from '../ingest/formats/bytes.ts';
import { whyNoEvents } from '../ingest/infer-rows.ts';
import { readRows, type InputRows, type ReadOptions } from '../ingest/read.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import { infer } from './rows.ts';

interface FileOptions extends Pick<ReadOptions, 'given' | 'origin'> {
  signal?: AbortSignal;
}

/** A file of events, which can be read any number of times. */
export class EventFile {
  readonly path: string;
  /** Of the two passes that a load takes, one to infer and one to decode: from 0 to 1. */
  shareRead = 0;
  readonly rows: InputRows;
  private earlierPasses = 1;
  private readonly size: number;
  /** A pipe can be read only once, so its bytes are kept. */
  private readonly kept: Buffer | undefined;
  private readonly limits: Limits;
  private readonly signal: AbortSignal | undefined;

  private constructor(path: string, content: number | Buffer, limits: Limits, { signal, ...settings }: FileOptions) {
    this.path = path;
    [this.size, this.kept] = typeof content === 'number' ? [content, undefined] : [content.length, content];
    this.limits = limits;
    this.signal = signal;
    const onProgress = (share: number): void => void (this.shareRead = (this.earlierPasses + share) / 2);
    const open = (isSurvey: boolean): AsyncGenerator<Uint8Array> => this.bytes(isSurvey ? undefined : onProgress);
    this.rows = readRows(open, { name: path, limits, ...settings });
  }

  static async open(path: string, limits: Limits, options: FileOptions = {}): Promise<EventFile> {
    try {
      const stats = await stat(path);
      return new EventFile(path, stats.isFile() ? stats.size : await readFile(path), limits, options);
    } catch (cause) {
      throw unreadable(path, cause);
    }
  }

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
    this.earlierPasses = 0;
    const resolved = await infer(given, this.rows, 'file', this.limits);
    this.earlierPasses = 1;
    if (resolved) return resolved;
    throw new HullstreamError('bad_file', await whyNoEvents(this.rows(), this.path));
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
