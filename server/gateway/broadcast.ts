import { encode } from '../../protocol/msgpack.ts';
import type { GroupFrame, GroupQuery } from '../views/messages.ts';
import type { Broadcast } from './channel.ts';
import type { RoutedSession } from './routed-session.ts';

const [FIXMAP, MAP16] = [0x80, 0xde];

/** Joins two msgpack maps that have no key in common. The first has under 16 keys, and so a header of one byte. */
function joinMaps(small: Uint8Array, other: Uint8Array): Uint8Array {
  const isShort = other[0] !== MAP16;
  const count = small[0] - FIXMAP + (isShort ? other[0] - FIXMAP : other[2]);
  const header = count < 16 ? Uint8Array.of(FIXMAP + count) : Uint8Array.of(MAP16, 0, count);
  return Buffer.concat([header, other.subarray(isShort ? 1 : 3), small.subarray(1)]);
}

/**
 * The gateway's side of a broadcast group. A frame comes from the worker once, and is completed once for each distinct
 * session number, base and patch. All members count frames alike from their second on, so a crowd needs one or two.
 */
export class BroadcastGroup {
  readonly sessions = new Set<RoutedSession>();
  /** As of its last frame. */
  query: GroupQuery | undefined;
  private lastFrame = 0;

  add(session: RoutedSession): void {
    this.sessions.add(session);
    this.query ??= session.query;
    this.lastFrame = Math.max(this.lastFrame, session.lastFrame);
  }

  send({ bytes, isFirst, p: answered, query = this.query }: GroupFrame): void {
    const n = ++this.lastFrame;
    const variants = new Map<string, Broadcast>();
    let last: { s: number; base: number; p: number; message: Broadcast } | undefined;
    this.query = query;
    for (const session of this.sessions) {
      const base = isFirst ? 0 : session.lastFrame;
      session.noteFrame(n, query, answered);
      const { s, answered: p } = session;
      if (last?.s !== s || last.base !== base || last.p !== p) {
        const key = `${s} ${base} ${p}`;
        const message = variants.get(key) ?? { bytes: joinMaps(encode({ s, n, base, p }), bytes) };
        variants.set(key, message);
        last = { s, base, p, message };
      }
      session.outlet.frame(last.message);
    }
  }
}
