import { Packr } from 'msgpackr';

// Standard msgpack, with none of msgpackr's extensions, so that any language can read it.
const options = { useRecords: false, variableMapSize: true, int64AsType: 'number', skipValues: [undefined] } as const;
const packr = new Packr(options);

/** A key whose value is undefined is left out. */
export function encode(value: unknown): Uint8Array {
  return packr.pack(value);
}

export function decode(bytes: Uint8Array): unknown {
  return packr.unpack(bytes);
}
