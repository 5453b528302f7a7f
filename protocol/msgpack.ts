import { Packr } from 'msgpackr';

export { decode } from './unpack.ts';

// Standard msgpack, with none of msgpackr's extensions, so that any language can read it.
const options = { useRecords: false, variableMapSize: true, skipValues: [undefined] };
const packr = new Packr(options);

/** A key whose value is undefined is left out. */
export function encode(value: unknown): Uint8Array {
  return packr.pack(value);
}
