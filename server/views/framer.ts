import { isObject } from '../../protocol/objects.ts';
import type { Summary } from '../../protocol/results.ts';
import type { FrameMessage } from '../../protocol/wire.ts';
import { NO_REVISION, type History } from './history.ts';

export type Facts = Summary & Required<Pick<FrameMessage, 'position' | 'plane'>>;

/** All that a frame can say besides its layers. */
export interface Header extends Pick<FrameMessage, 'settled' | 'query' | 'revision' | 'adopted'> {
  facts: Facts;
  pending: string[];
  /** Whether a frame must be sent even if nothing has changed, since it answers a patch. */
  isAnswer: boolean;
}

/** A frame without what the gateway adds for each session. */
export type SharedFrame = Omit<FrameMessage, 's' | 'n' | 'base' | 'p'>;

/** Compares the flat objects and short lists of a frame's header. */
function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!(isObject(a) && isObject(b))) return false;
  const [ours, theirs] = [Object.values(a), Object.values(b)];
  return ours.length === theirs.length && ours.every((value, i) => isSame(value, theirs[i]));
}

/** Knows what a group's clients hold, and makes the one frame that takes them from there to what is true now. */
export class Framer {
  private last: Header | undefined;
  private held = new Map<string, { revision: number; history: History }>();

  /** Whether the next frame builds on nothing. */
  get isBlank(): boolean {
    return this.last === undefined;
  }

  copy(): Framer {
    return Object.assign(new Framer(), { last: this.last, held: new Map(this.held) });
  }

  /** Whether its clients hold just what the other's do, so that the same frames will serve both. */
  isLevelWith({ last, held }: Framer): boolean {
    const stateOf = (header?: Header): unknown =>
      header && [header.facts, header.pending, header.settled, header.revision];
    return (
      held.size === this.held.size &&
      [...held].every(([name, { revision }]) => this.held.get(name)?.revision === revision) &&
      isSame(stateOf(last), stateOf(this.last))
    );
  }

  /** Undefined if the clients hold all of it already. A layer with no answer yet is left as they have it. */
  next(header: Header, layers: ReadonlyMap<string, { history: History }>): SharedFrame | undefined {
    const { last } = this;
    const { facts, pending, settled, query, revision, adopted, isAnswer } = header;
    const news = Object.entries(facts).filter(
      ([key, value]) => !last || !isSame(value, last.facts[key as keyof Facts]),
    );
    const isPendingNews = !isSame(pending, last?.pending);
    const bodies = this.bodies(layers);
    if (!isAnswer && !isPendingNews && news.length + bodies.length === 0 && !query && settled === last?.settled) {
      return undefined;
    }
    const frame: SharedFrame = { t: 'frame', ...Object.fromEntries(news) };
    if (isPendingNews) frame.pending = pending;
    if (bodies.length > 0) frame.layers = bodies;
    if (settled !== undefined) frame.settled = settled;
    if (query) frame.query = query;
    if (revision !== undefined && revision !== last?.revision) frame.revision = revision;
    if (adopted !== undefined && !last) frame.adopted = adopted;
    this.last = header;
    return frame;
  }

  private bodies(layers: ReadonlyMap<string, { history: History }>): NonNullable<SharedFrame['layers']> {
    const { held } = this;
    const bodies: SharedFrame['layers'] = [];
    for (const [name, { history }] of held) {
      const successor = layers.get(name)?.history;
      if (successor && (successor.type === history.type || successor.hasAnswer)) continue;
      bodies.push([name, null]);
      held.delete(name);
    }
    for (const [name, { history }] of layers) {
      const before = held.get(name);
      if (!history.hasAnswer || (before?.history === history && before.revision === history.revision)) continue;
      if (history.revision !== before?.revision)
        bodies.push([name, history.bodyFrom(before?.revision ?? NO_REVISION, before?.history)]);
      held.set(name, { revision: history.revision, history });
    }
    return bodies;
  }
}
