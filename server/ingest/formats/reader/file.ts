import { readSync } from 'node:fs';
import { FILE_DESCRIPTOR } from './messages.ts';

export function readPart(start: number, end: number): ArrayBuffer {
  const bytes = new Uint8Array(end - start);
  readSync(FILE_DESCRIPTOR, bytes, 0, bytes.length, start);
  return bytes.buffer;
}
