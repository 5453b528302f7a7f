import { Packr, Unpackr } from 'msgpackr';

// Standard msgpack, with none of msgpackr's extensions, so that any language can read it.
const options = { useRecords: false, variableMapSize: true, skipValues: [undefined] };
const packr = new Packr(options);
/** A packer's buffer never shrinks, and all that it packs later keeps that buffer alive. */
const MOST_BYTES_KEPT = 1 << 22;

/** In Node the packer needs a Buffer's methods. */
const allocate = (length: number): Buffer =>
  typeof Buffer === 'undefined' ? (new Uint8Array(length) as Buffer) : Buffer.alloc(length);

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
