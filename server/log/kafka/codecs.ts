import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { ZSTDDecoder } from 'zstddec/stream';

const require = createRequire(import.meta.url);

let zstd: Promise<ZSTDDecoder> | undefined;

async function loadZstd(): Promise<ZSTDDecoder> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  return decoder;
}

async function decompressZstd(bytes: Buffer): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for (const piece of (await (zstd ??= loadZstd())).decodeStreaming([bytes])) {
    // On damaged input the decoder yields empty pieces without end.
    if (piece.length === 0 && pieces.at(-1)?.length === 0) throw new Error('a zstd batch is damaged');
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

type Decompress = (bytes: Buffer) => Uint8Array | Promise<Uint8Array>;

/** By the number that a batch's attributes give. Each library is loaded for the first batch that needs it. */
const CODECS: Partial<Record<number, Decompress>> = {
  1: promisify(gunzip),
  2: (bytes) => (require('kafkajs-snappy') as () => { decompress: Decompress })().decompress(bytes),
  3: (bytes) => (require('lz4js') as { decompress: Decompress }).decompress(bytes),
  4: decompressZstd,
};

export async function decompress(codec: number, compressed: Buffer): Promise<Buffer> {
  const run = CODECS[codec];
  if (!run) throw new Error(`a batch is compressed with the unknown codec ${codec}`);
  const { buffer, byteOffset, length } = await run(compressed);
  return Buffer.from(buffer, byteOffset, length);
}
