import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { Packr } from 'msgpackr';
import { checkFormat, FORMAT } from './log.ts';

// A file is: MAGIC, the format, the outline's length, its CRC-32, the outline, the arrays' bytes, their CRC-32.
// The outline is the value in msgpack, with a placeholder for each typed array. Numbers are little-endian.
const MAGIC = 'HULLSNAP';
const [FORMAT_AT, LENGTH_AT, CHECK_AT, HEAD_BYTES] = [8, 12, 16, 20];
const CHECK_BYTES = 4;
/** Other work runs after each piece. */
const PIECE_BYTES = 1024 * 1024;

const ARRAY_TYPES = { Uint16Array, Int32Array, Uint32Array, Float64Array };

interface Placeholder {
  $array: keyof typeof ARRAY_TYPES;
  length: number;
}

const packr = new Packr({ useRecords: false, variableMapSize: true });

/** A copy in which `replace` has had its say on every object, depth first. */
function mapObjects(value: unknown, replace: (object: object) => object | undefined): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => mapObjects(item, replace));
  const entries = (): [string, unknown][] => Object.entries(value).filter(([, item]) => item !== undefined);
  return replace(value) ?? Object.fromEntries(entries().map(([key, item]) => [key, mapObjects(item, replace)]));
}

function* piecesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Uint8Array> {
  for (let start = 0; start < byteLength; start += PIECE_BYTES) {
    yield new Uint8Array(buffer, byteOffset + start, Math.min(PIECE_BYTES, byteLength - start));
  }
}

function* encode(value: object): Generator<Uint8Array> {
  const arrays: Int32Array[] = [];
  const hollow = mapObjects(value, (object) => {
    if (!ArrayBuffer.isView(object)) return undefined;
    const array = object as Int32Array;
    arrays.push(array);
    return { $array: array[Symbol.toStringTag], length: array.length } satisfies Placeholder;
  });
  const outline = packr.pack(hollow);
  const head = Buffer.alloc(HEAD_BYTES, MAGIC);
  head.writeUInt32LE(FORMAT, FORMAT_AT);
  head.writeUInt32LE(outline.length, LENGTH_AT);
  head.writeUInt32LE(crc32(outline), CHECK_AT);
  yield Buffer.concat([head, outline]);

  let check = 0;
  for (const array of arrays) {
    for (const piece of piecesOf(array)) {
      check = crc32(piece, check);
      yield piece;
    }
  }
  const tail = Buffer.alloc(CHECK_BYTES);
  tail.writeUInt32LE(check);
  yield tail;
}

/** Writes plain data with typed arrays in it. After a crash, the path holds all of it or what it held before. */
export async function writeSnapshot(path: string, value: object): Promise<void> {
  const draft = `${path}.draft`;
  const file = await open(draft, 'w');
  try {
    for (const piece of encode(value)) await file.writeFile(piece);
    await file.sync();
  } catch (error) {
    await file.close();
    await rm(draft, { force: true });
    throw error;
  }
  await file.close();
  await rename(draft, path);
  // The new name must last too. Windows cannot open a directory, and need not.
  if (process.platform === 'win32') return;
  const directory = await open(dirname(path));
  await directory.sync().finally(() => directory.close());
}

function decode(file: number, withArrays: boolean): unknown {
  let unread = fstatSync(file).size;
  const take = (length: number): Buffer<ArrayBuffer> => {
    if (length > unread) throw new Error('it is cut short');
    const bytes = Buffer.allocUnsafeSlow(length);
    for (const piece of piecesOf(bytes)) unread -= readSync(file, piece);
    return bytes;
  };
  const expectCheck = (found: number, written: number): void => {
    if (found !== written) throw new Error('its checksum is wrong');
  };

  const head = take(HEAD_BYTES);
  if (head.toString('latin1', 0, FORMAT_AT) !== MAGIC) throw new Error('it does not begin as it should');
  checkFormat(head.readUInt32LE(FORMAT_AT), 'it');
  const outline = take(head.readUInt32LE(LENGTH_AT));
  expectCheck(crc32(outline), head.readUInt32LE(CHECK_AT));
  if (!withArrays) return packr.unpack(outline);
  let check = 0;
  const value = mapObjects(packr.unpack(outline), (object) => {
    if (!('$array' in object)) return undefined;
    const { $array, length } = object as Placeholder;
    const Type = ARRAY_TYPES[$array];
    const bytes = take(length * Type.BYTES_PER_ELEMENT);
    for (const piece of piecesOf(bytes)) check = crc32(piece, check);
    return new Type(bytes.buffer, 0, length);
  });
  expectCheck(check, take(CHECK_BYTES).readUInt32LE());
  return value;
}

/** Undefined if there is no such file. Throws if it is damaged. */
export function readSnapshot(path: string, withArrays = true): unknown {
  let file: number;
  try {
    file = openSync(path, 'r');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  try {
    return decode(file, withArrays);
  } finally {
    closeSync(file);
  }
}

/** A snapshot with placeholders for its arrays. Undefined if it cannot be read: whoever needs it will report that. */
export function readOutline(path: string): unknown {
  try {
    return readSnapshot(path, false);
  } catch {
    return undefined;
  }
}
