import { Unpackr } from 'msgpackr/unpack';

// Apart from the writer, which the SDK has no room for.
const unpackr = new Unpackr({ useRecords: false, int64AsType: 'number' });

export function decode(bytes: Uint8Array): unknown {
  return unpackr.unpack(bytes);
}
