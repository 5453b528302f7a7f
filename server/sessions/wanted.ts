import type { Steps } from '../../protocol/slices.ts';
import type { Selection } from '../store/selection.ts';
import type { Plan, Selector } from './plan.ts';

/** How many events a selection holds. */
export interface Tally {
  readonly selection: Selection;
  readonly count: number;
}

/** One object for all equal selectors. */
export interface Want {
  holders: number;
  /** The last, at any moment. */
  tally?: Tally;
  /** A count from nothing that is under way. Any holder may take its next steps. */
  census?: { readonly selection: Selection; readonly steps: Steps<number> };
}

const keysOf = ({ matching, layers }: Plan): string[] => [
  matching.key,
  ...Array.from(layers.values(), ({ selector }) => selector.key),
];

/**
 * The selectors of a hub's sessions. A selection holds its filter and its last changes, which no budget counts, so
 * whatever is remembered of a selector hangs on its `Want`, and goes when the last session lets go.
 */
export class Wanted {
  private readonly wants = new Map<string, Want>();

  get({ key }: Selector): Want {
    return this.wants.get(key) ?? { holders: 0 };
  }

  /** One session goes from a plan to another, or comes or leaves. */
  move(from: Plan | undefined, to: Plan | undefined): void {
    for (const key of to ? keysOf(to) : []) this.count(key, 1);
    for (const key of from ? keysOf(from) : []) this.count(key, -1);
  }

  private count(key: string, change: number): void {
    const want = this.wants.get(key) ?? { holders: 0 };
    want.holders += change;
    if (want.holders > 0) this.wants.set(key, want);
    else this.wants.delete(key);
  }
}
