import { encode, encodeInSlices } from '../../protocol/msgpack.ts';
import type { Steps } from '../../protocol/slices.ts';
import type { FrameMessage } from '../../protocol/wire.ts';

/** The keys in which the frames of a crowd differ. */
const OWN_KEYS = ['s', 'n', 'base', 'p'] as const;
const OWN_STARTS = OWN_KEYS.map((key) => Buffer.from(encode(key)));
const [FIXMAP, MOST_FIXMAP_KEYS] = [0x80, 15];
const [UINT8, UINT16, UINT32] = [0xcc, 0xcd, 0xce];
const MOST_OWN_BYTES = OWN_STARTS.reduce((sum, { length }) => sum + length + 5, 0);

interface Common {
  readonly frame: FrameMessage;
  /** The map without its own keys, once a second frame has been like it. */
  bytes?: Uint8Array;
}

/** By a frame's first body, which all who hold the same atoms share. */
const commons = new WeakMap<Uint8Array, Common>();

const encodedAhead = new WeakMap<FrameMessage, Uint8Array>();

function isAlike(a: FrameMessage, b: FrameMessage): boolean {
  const { layers = [] } = a;
  return (
    a.position === b.position &&
    a.events === b.events &&
    a.matched === b.matched &&
    a.window === b.window &&
    a.newestEvent === b.newestEvent &&
    a.warnings === b.warnings &&
    layers.length === b.layers?.length &&
    layers.every(([name, body], i) => name === b.layers?.[i][0] && body === b.layers[i][1])
  );
}

/** A frame that only brings news, and whose numbers fit 32 bits. */
function isPlain({ s, n, p, settled, pending, plane, query, revision, adopted }: FrameMessage): boolean {
  return (settled ?? pending ?? plane ?? query ?? revision ?? adopted) === undefined && Math.max(s, n, p) < 2 ** 32;
}

function writeUnsigned(bytes: Buffer, at: number, value: number): number {
  if (value < 0x80) return bytes.writeUInt8(value, at);
  const size = value < 2 ** 8 ? 1 : value < 2 ** 16 ? 2 : 4;
  bytes[at] = size === 1 ? UINT8 : size === 2 ? UINT16 : UINT32;
  return bytes.writeUIntBE(value, at + 1, size);
}

/** Does in slices what `encodeFrame` would do in one step. */
export function* encodeAhead(frame: FrameMessage): Steps {
  encodedAhead.set(frame, yield* encodeInSlices(frame));
}

/** As `encode`, but what a crowd's frames have in common is encoded once. */
export function encodeFrame(frame: FrameMessage): Uint8Array {
  const ready = encodedAhead.get(frame);
  if (ready) return ready;
  const body = frame.layers?.[0][1];
  if (!body || !isPlain(frame)) return encode(frame);
  const common = commons.get(body);
  if (!common || !isAlike(common.frame, frame)) {
    commons.set(body, { frame });
    return encode(frame);
  }
  const rest = (common.bytes ??= encode({ ...frame, s: undefined, n: undefined, base: undefined, p: undefined }));
  if (rest[0] + OWN_KEYS.length > FIXMAP + MOST_FIXMAP_KEYS) return encode(frame);
  const bytes = Buffer.allocUnsafe(rest.length + MOST_OWN_BYTES);
  bytes.set(rest);
  bytes[0] += OWN_KEYS.length;
  let at = rest.length;
  OWN_KEYS.forEach((key, i) => {
    for (const byte of OWN_STARTS[i]) bytes[at++] = byte;
    at = writeUnsigned(bytes, at, frame[key]);
  });
  return bytes.subarray(0, at);
}
