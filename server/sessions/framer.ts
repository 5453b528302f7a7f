import { isObject } from '../../protocol/objects.ts';
import type { Summary } from '../../protocol/results.ts';
import type { FrameMessage } from '../../protocol/wire.ts';
import { NO_REVISION, type History } from './history.ts';

/** All that a frame can say besides its layers. */
export type Header = Summary &
  Required<Pick<FrameMessage, 'p' | 'position' | 'pending' | 'plane'>> &
  Pick<FrameMessage, 'settled' | 'query' | 'revision' | 'adopted'>;

/** Compares the flat objects and short lists of a header. */
function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!(isObject(a) && isObject(b))) return false;
  const [ours, theirs] = [Object.values(a), Object.values(b)];
  return ours.length === theirs.length && ours.every((value, i) => isSame(value, theirs[i]));
}

const SENT_ON_CHANGE = [
  'position',
  'events',
  'matched',
  'window',
  'newestEvent',
  'warnings',
  'pending',
  'plane',
] as const;

/** Knows what one session's client holds, and makes the one frame that takes it from there to what is true now. */
export class Framer {
  private readonly session: number;
  private frames = 0;
  private last: Header | undefined;
  private readonly held = new Map<string, { revision: number; history: History }>();

  constructor(session: number) {
    this.session = session;
  }

  /** Whether the next frame builds on nothing. */
  get isBlank(): boolean {
    return this.last === undefined;
  }

  forget(): void {
    this.last = undefined;
    this.held.clear();
  }

  /** Undefined if the client holds all of it already. A layer with no answer yet is left as the client has it. */
  next(header: Header, layers: ReadonlyMap<string, { history: History }>): FrameMessage | undefined {
    const { last, held } = this;
    const { p, settled, query, revision, adopted } = header;
    const frame: FrameMessage = { t: 'frame', s: this.session, n: this.frames + 1, base: last ? this.frames : 0, p };
    let hasNews = p !== last?.p || settled !== last.settled || query !== undefined;
    for (const key of SENT_ON_CHANGE) {
      if (last && isSame(header[key], last[key])) continue;
      Object.assign(frame, { [key]: header[key] });
      hasNews = true;
    }

    const bodies: FrameMessage['layers'] = [];
    for (const [name, { history }] of held) {
      const successor = layers.get(name)?.history;
      if (successor && (successor.type === history.type || successor.revision !== NO_REVISION)) continue;
      bodies.push([name, null]);
      held.delete(name);
    }
    for (const [name, { history }] of layers) {
      const before = held.get(name);
      if (history.revision === NO_REVISION) continue;
      if (history.revision !== before?.revision) {
        bodies.push([name, history.bodyFrom(before?.revision ?? NO_REVISION, before?.history)]);
      } else if (history === before.history) continue;
      held.set(name, { revision: history.revision, history });
    }
    if (!hasNews && bodies.length === 0) return undefined;

    if (bodies.length > 0) frame.layers = bodies;
    if (settled !== undefined) frame.settled = settled;
    if (query) frame.query = query;
    if (revision !== undefined && revision !== last?.revision) frame.revision = revision;
    if (adopted !== undefined && !last) frame.adopted = adopted;
    this.last = header;
    this.frames++;
    return frame;
  }
}
