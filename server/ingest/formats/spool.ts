import { mkdtemp, open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

async function openNameless(): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), 'hullstream-'));
  try {
    return await open(join(folder, 'spool'), 'w+');
  } finally {
    // The open file outlives its name, so nothing is left behind even after a crash.
    await rm(folder, { recursive: true, force: true });
  }
}

/** Bytes that came as a stream and are read in any order: from memory if they are few, else from a temporary file. */
export class Spool {
  byteLength = 0;
  private held: Buffer = Buffer.alloc(0);
  private file: FileHandle | undefined;

  async fill(source: AsyncIterable<Buffer>, mostInMemory: number): Promise<void> {
    const pieces: Buffer[] = [];
    for await (const piece of source) {
      pieces.push(piece);
      this.byteLength += piece.length;
      if (this.byteLength <= mostInMemory) continue;
      this.file ??= await openNameless();
      await this.file.writeFile(Buffer.concat(pieces.splice(0)));
    }
    this.held = Buffer.concat(pieces);
  }

  async slice(start: number, end = this.byteLength): Promise<ArrayBuffer> {
    if (!(start >= 0 && start <= end && end <= this.byteLength)) throw new RangeError('it points past its own end');
    const bytes = new Uint8Array(end - start);
    if (this.file) await this.file.read(bytes, 0, bytes.length, start);
    else bytes.set(this.held.subarray(start, end));
    return bytes.buffer;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
