import { atOnce, type Steps } from '../../protocol/slices.ts';
import { unknownField } from '../core/store/field-names.ts';
import { Selection } from '../core/store/selection.ts';
import type { Store, Version } from '../core/store/store.ts';
import { resolveWindow, windowEnds, type TimeRange } from '../core/store/window.ts';
import type { Facts } from './framer.ts';
import type { SourceUpdate } from './messages.ts';
import type { Plan, Selector } from './plan.ts';

/** On the wall clock, `last` ends this long after now, so that a device whose clock is a little fast shows at once. */
const WALL_CLOCK_LEAD_MS = 5000;

/** How many events a selection holds. */
export interface Count {
  readonly selection: Selection;
  readonly matched: number;
}

/** What is remembered of a selector from one snapshot to the next. There is one for all equal selectors. */
interface SelectorState {
  holders: number;
  lastCount?: Count;
  /** A count from nothing that is under way. Any holder may take its next steps. */
  counting?: { readonly selection: Selection; readonly steps: Steps<number> };
}

/**
 * The selectors that are in use on one store, while its rows keep their numbers. A selection holds its filter and its
 * last changes, which no budget counts, so whatever is remembered of a selector goes when its last holder lets go.
 */
export class Selectors {
  private readonly states = new Map<string, SelectorState>();

  get({ key }: Selector): SelectorState {
    return this.states.get(key) ?? { holders: 0 };
  }

  /** `change` is 1 for a plan that is taken on, and -1 for one that is given up. */
  hold({ matching, layers }: Plan, change: number): void {
    for (const { key } of [matching, ...Array.from(layers.values(), ({ selector }) => selector)]) {
      const state = this.states.get(key) ?? { holders: 0 };
      if ((state.holders += change) > 0) this.states.set(key, state);
      else this.states.delete(key);
    }
  }
}

interface Entry {
  readonly state: SelectorState;
  readonly selection: Selection;
  count?: Count;
  facts?: Facts;
}

const finiteOrNull = (time: number): number | null => (Number.isFinite(time) ? time : null);

/** Undefined if it would take a count from nothing. */
function quickCount(selection: Selection, earlier: Count | undefined): number | undefined {
  const { filter, removed, latest, size, store, windowSize } = selection;
  if (filter.key === '' && removed === 0 && latest === undefined && size === store.size) return windowSize;
  const changes = earlier && selection.changesSince(earlier.selection, windowSize / 3);
  return changes && earlier.matched + changes.entered.length - changes.left.length;
}

/** The count under way may be of another snapshot. It is not begun again for that, or a fast stream could put it off for ever. */
function slowCount({ state, selection }: Entry, mustPause: () => boolean): number | undefined {
  const counting = state.counting ?? { selection, steps: selection.counting() };
  // One that throws must not be taken up again.
  state.counting = undefined;
  let step = counting.steps.next();
  for (; !step.done; step = counting.steps.next()) {
    if (!mustPause()) continue;
    state.counting = counting;
    return undefined;
  }
  if (counting.selection === selection) return step.value;
  return quickCount(selection, { selection: counting.selection, matched: step.value }) ?? atOnce(selection.counting());
}

/** A data set at one log position and one reading of its clock. Every layer of a frame answers the same snapshot. */
export class Snapshot {
  /** Greater for a later one. */
  readonly serial: number;
  readonly version: Version;
  /** Shared by the snapshots whose versions and rows can be compared. */
  readonly selectors: Selectors;
  private readonly store: Store;
  private readonly clock: number;
  private readonly lead: number;
  private readonly common: Omit<Facts, 'matched' | 'window'>;
  /** Weak, since a view keeps the snapshot that it answers for as long as the store stands still. */
  private readonly entries = new WeakMap<SelectorState, Entry>();

  constructor(
    serial: number,
    store: Store,
    selectors: Selectors,
    source: Omit<SourceUpdate, 'stores'>,
    wallTime: number,
  ) {
    const { position, warnings, clock } = source;
    this.serial = serial;
    this.store = store;
    this.selectors = selectors;
    this.version = store.version;
    [this.clock, this.lead] = clock === 'wall' ? [wallTime, WALL_CLOCK_LEAD_MS] : [store.eventClock, Infinity];
    const newestEvent = finiteOrNull(store.newestTime);
    this.common = { position, events: store.count, newestEvent, warnings, plane: store.projection.plane };
  }

  rangeOf({ window }: Selector): TimeRange {
    return resolveWindow(window, this.clock, this.lead);
  }

  /** The same object for equal selectors, so that the layers of a query find its changes once. */
  select(selector: Selector): Selection {
    return this.entryOf(selector).selection;
  }

  /**
   * Counts by the difference from another count where that is cheaper: the selector's last, or else the caller's.
   * Undefined if it has had to pause.
   */
  count(selector: Selector, own: Count | undefined, mustPause: () => boolean): Count | undefined {
    const entry = this.entryOf(selector);
    if (entry.count) return entry.count;
    const { state, selection } = entry;
    const last = state.lastCount;
    // On a stream, a drag that comes back to a selector is nearer to its own last step.
    const nearest = own && last && own.selection.size >= last.selection.size ? own : (last ?? own);
    const matched = (state.counting ? undefined : quickCount(selection, nearest)) ?? slowCount(entry, mustPause);
    return matched === undefined ? undefined : (entry.count = state.lastCount = { selection, matched });
  }

  /** What a frame says besides its layers. Equal selectors share the object. */
  factsOf({ matching, awaitedFields }: Plan, { matched }: Count): Facts {
    const { from, to } = windowEnds(matching.window, this.clock, this.lead);
    const entry = this.entryOf(matching);
    entry.facts ??= { ...this.common, matched, window: { from: finiteOrNull(from), to: finiteOrNull(to) } };
    if (this.common.events === 0 || awaitedFields.size === 0) return entry.facts;
    // A query that came before the events may name a field that none of them has.
    const unknown = [...awaitedFields].map((name) => ({
      code: 'unknown_field',
      message: unknownField(this.store, name),
    }));
    return { ...entry.facts, warnings: [...entry.facts.warnings, ...unknown] };
  }

  private entryOf(selector: Selector): Entry {
    const state = this.selectors.get(selector);
    let entry = this.entries.get(state);
    if (!entry) {
      const selection = new Selection(
        this.store,
        this.rangeOf(selector),
        selector.filter,
        selector.latest,
        this.version,
      );
      this.entries.set(state, (entry = { state, selection }));
    }
    return entry;
  }
}
