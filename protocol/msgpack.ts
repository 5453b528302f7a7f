import { Packr, Unpackr } from 'msgpackr';
import { inSlices, type Steps } from './slices.ts';

// Standard msgpack, with none of msgpackr's extensions, so that any language can read it.
const options = { useRecords: false, variableMapSize: true, skipValues: [undefined] };
const packr = new Packr(options);
/** A packer's buffer never shrinks, and all that it packs later keeps that buffer alive. */
const MOST_BYTES_KEPT = 1 << 22;

const [BIN32, ARRAY16, ARRAY32, MAP32] = [0xc6, 0xdc, 0xdd, 0xdf];
const ITEMS_PER_SLICE = 4096;
const BYTES_PER_SLICE = 1 << 20;

/** In Node the packer needs a Buffer's methods. */
const allocate = (length: number): Buffer =>
  (globalThis as { Buffer?: typeof Buffer }).Buffer?.alloc(length) ?? (new Uint8Array(length) as Buffer);

const unpackr = new Unpackr({ useRecords: false, int64AsType: 'number' });

export function decode(bytes: Uint8Array): unknown {
  return unpackr.unpack(bytes);
}

/** A key whose value is undefined is left out. */
export function encode(value: unknown): Uint8Array {
  const bytes = packr.pack(value);
  if (bytes.buffer.byteLength > MOST_BYTES_KEPT) packr.useBuffer(allocate(8192));
  return bytes;
}

/** As `encode`, for a value whose size lies in long binaries, and in long lists of small items. */
export function* encodeInSlices(value: unknown): Steps<Uint8Array> {
  const chunks: Uint8Array[] = [];
  yield* listChunks(value, chunks);
  const bytes = allocate(chunks.reduce((sum, { length }) => sum + length, 0));
  let [end, pausedAt] = [0, 0];
  for (const chunk of chunks) {
    yield* inSlices(chunk, BYTES_PER_SLICE, (from, to) => bytes.set(chunk.subarray(from, to), end + from));
    if ((end += chunk.length) - pausedAt < BYTES_PER_SLICE) continue;
    pausedAt = end;
    yield;
  }
  return bytes;
}

function headOf(format: number, length: number): Uint8Array {
  return Uint8Array.of(format, length >>> 24, length >>> 16, length >>> 8, length);
}

function* listChunks(value: unknown, chunks: Uint8Array[]): Steps {
  if (typeof value !== 'object' || value === null) chunks.push(encode(value));
  else if (value instanceof Uint8Array) chunks.push(headOf(BIN32, value.length), value);
  else if (!Array.isArray(value)) {
    const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
    chunks.push(headOf(MAP32, entries.length));
    for (const part of entries.flat()) yield* listChunks(part, chunks);
  } else if (value.length < ITEMS_PER_SLICE) {
    chunks.push(headOf(ARRAY32, value.length));
    for (const item of value) yield* listChunks(item, chunks);
  } else {
    chunks.push(headOf(ARRAY32, value.length));
    yield* inSlices(value, ITEMS_PER_SLICE, (from, to) => {
      const part = encode(value.slice(from, to));
      chunks.push(part.subarray(part[0] === ARRAY16 ? 3 : 1));
    });
  }
}
