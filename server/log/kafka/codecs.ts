// Importing this gives kafkajs the codecs that it lacks. One that is missing would stop a consumer for good.
import { createRequire } from 'node:module';
import { decompress as decompressZstd } from 'fzstd';
import kafkajs from 'kafkajs';
import lz4 from 'lz4js';

const { CompressionCodecs, CompressionTypes } = kafkajs;

function decoding(decompress: (bytes: Uint8Array) => Uint8Array): () => unknown {
  return () => ({
    decompress(compressed: Buffer): Buffer {
      const { buffer, byteOffset, length } = decompress(compressed);
      return Buffer.from(buffer, byteOffset, length);
    },
  });
}

const CODECS = [
  [CompressionTypes.Snappy, createRequire(import.meta.url)('kafkajs-snappy') as () => unknown],
  [CompressionTypes.LZ4, decoding((bytes) => lz4.decompress(bytes))],
  [CompressionTypes.ZSTD, decoding((bytes) => decompressZstd(bytes))],
] as const;

for (const [type, codec] of CODECS) {
  try {
    // A program that embeds the server keeps any codec of its own.
    CompressionCodecs[type]();
  } catch {
    CompressionCodecs[type] = codec;
  }
}
