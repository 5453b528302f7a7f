import type { Unpackr } from 'msgpackr';
import { Unpackr as Untyped } from 'msgpackr/unpack';

// Apart from the writer, which the SDK has no room for. This entry point's own types do not resolve.
const unpackr = new (Untyped as typeof Unpackr)({ useRecords: false, int64AsType: 'number' });

export function decode(bytes: Uint8Array): unknown {
  return unpackr.unpack(bytes);
}
