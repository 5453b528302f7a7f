import { isObject } from '../../protocol/objects.ts';
import type { Summary } from '../../protocol/results.ts';
import type { FrameMessage } from '../../protocol/wire.ts';

type Facts = Summary & Required<Pick<FrameMessage, 'position' | 'plane'>>;

/** Compares the flat objects and short lists of a frame's header. */
export function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!(isObject(a) && isObject(b))) return false;
  const [ours, theirs] = [Object.values(a), Object.values(b)];
  return ours.length === theirs.length && ours.every((value, i) => isSame(value, theirs[i]));
}

let lastId = 0;

/** What frames say of one selection at one moment. A crowd shares it, and so finds what has changed only once. */
export class Standing {
  private readonly id = ++lastId;
  private readonly facts: Facts;
  private compared: { id: number; news: Partial<Facts> | undefined } | undefined;

  constructor(facts: Facts) {
    this.facts = facts;
  }

  /** The facts that differ from earlier ones, if any do. */
  newsSince(earlier: Standing | undefined): Partial<Facts> | undefined {
    if (!earlier) return this.facts;
    if (earlier === this) return undefined;
    if (this.compared?.id !== earlier.id) {
      const changed = Object.entries(this.facts).filter(
        ([key, value]) => !isSame(value, earlier.facts[key as keyof Facts]),
      );
      this.compared = { id: earlier.id, news: changed.length > 0 ? Object.fromEntries(changed) : undefined };
    }
    return this.compared.news;
  }
}
