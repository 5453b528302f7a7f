import type { FrameMessage } from '../../protocol/wire.ts';
import type { DraftFrame } from './draft.ts';
import { NO_REVISION, type History } from './history.ts';
import { isSame, type Standing } from './standing.ts';

/** All that a frame can say besides its layers. */
export interface Header extends Pick<FrameMessage, 'p' | 'settled' | 'query' | 'revision' | 'adopted'> {
  standing: Standing;
  pending: string[];
}

/** Knows what one session's client holds, and makes the one frame that takes it from there to what is true now. */
export class Framer {
  private readonly session: number;
  private frames = 0;
  /** Overwritten in place: thousands of sessions would otherwise fill the old generation with a header a frame. */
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
  next(header: Header, layers: ReadonlyMap<string, { history: History }>): DraftFrame | undefined {
    const { last } = this;
    const { standing, pending, p, settled, query, revision, adopted } = header;
    const news = standing.newsSince(last?.standing);
    const isPendingNews = !last || (pending.length + last.pending.length > 0 && !isSame(pending, last.pending));
    const bodies = this.bodies(layers);
    if (!isPendingNews && !news && bodies.length === 0 && !query && p === last.p && settled === last.settled) {
      return undefined;
    }

    const base = last ? this.frames : 0;
    const frame: DraftFrame = { t: 'frame', s: this.session, n: ++this.frames, base, p, ...news };
    if (isPendingNews) frame.pending = pending;
    if (bodies.length > 0) frame.layers = bodies;
    if (settled !== undefined) frame.settled = settled;
    if (query) frame.query = query;
    if (revision !== undefined && revision !== last?.revision) frame.revision = revision;
    if (adopted !== undefined && !last) frame.adopted = adopted;
    if (isPendingNews) this.last = header;
    else {
      last.standing = standing;
      last.p = p;
      last.settled = settled;
      last.revision = revision;
    }
    return frame;
  }

  private bodies(layers: ReadonlyMap<string, { history: History }>): NonNullable<DraftFrame['layers']> {
    const { held } = this;
    const bodies: DraftFrame['layers'] = [];
    for (const [name, { history }] of held) {
      const successor = layers.get(name)?.history;
      if (successor && (successor.type === history.type || successor.hasAnswer)) continue;
      bodies.push([name, null]);
      held.delete(name);
    }
    for (const [name, { history }] of layers) {
      if (!history.hasAnswer) continue;
      let holding = held.get(name);
      if (!holding) held.set(name, (holding = { revision: NO_REVISION, history }));
      if (history.revision !== holding.revision)
        bodies.push([name, history.bodyFrom(holding.revision, holding.history)]);
      holding.revision = history.revision;
      holding.history = history;
    }
    return bodies;
  }
}
