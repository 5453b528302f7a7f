import type { Warning } from '../../protocol/results.ts';
import { atOnce } from '../../protocol/slices.ts';
import { canonical } from '../store/canonical.ts';
import { unknownField } from '../store/field-names.ts';
import { Selection } from '../store/selection.ts';
import type { Store, Version } from '../store/store.ts';
import { resolveWindow, windowEnds } from '../store/window.ts';
import type { Plan, Selector } from './plan.ts';
import type { Source } from './source.ts';
import { Standing } from './standing.ts';
import type { Tally, Want, Wanted } from './wanted.ts';

interface Entry {
  readonly want: Want;
  readonly selection: Selection;
  tally?: Tally;
  standing?: Standing;
}

/** On the wall clock, `last` ends this long after now, so that a device whose clock is a little fast shows at once. */
const WALL_CLOCK_LEAD_MS = 5000;

let lastSerial = 0;

const finiteOrNull = (time: number): number | null => (Number.isFinite(time) ? time : null);

/** Undefined if it would take a count from nothing. */
function quickCount(selection: Selection, earlier: Tally | undefined): number | undefined {
  const inWindow = selection.windowSize;
  const { filter, removed, latest, size, store } = selection;
  if (filter.key === '' && removed === 0 && latest === undefined && size === store.size) return inWindow;
  const changes =
    earlier?.selection.store === selection.store && selection.changesSince(earlier.selection, inWindow / 3);
  return changes ? earlier.count + changes.entered.length - changes.left.length : undefined;
}

/** The census may be of another moment. It is never begun again for that, or a fast stream could put it off for ever. */
function slowCount({ want, selection }: Entry, mustPause: () => boolean): number | undefined {
  const census =
    want.census?.selection.store === selection.store ? want.census : { selection, steps: selection.counting() };
  // One that throws must not be taken up again.
  want.census = undefined;
  let step = census.steps.next();
  while (!step.done) {
    if (mustPause()) {
      want.census = census;
      return undefined;
    }
    step = census.steps.next();
  }
  if (census.selection === selection) return step.value;
  return quickCount(selection, { selection: census.selection, count: step.value }) ?? atOnce(selection.counting());
}

/** A data set at one log position and one reading of its clock. Every layer of a frame answers the same moment. */
export class Moment {
  /** Greater for a later one. */
  readonly serial = ++lastSerial;
  readonly store: Store;
  readonly version: Version;
  readonly position: number;
  private readonly events: number;
  private readonly newestTime: number;
  private readonly clock: number;
  private readonly lead: number;
  private readonly warnings: Warning[];
  private readonly wanted: Wanted;
  /** Weak, since a view keeps the moment that it answers for as long as the store stands still. */
  private readonly entries = new WeakMap<Want, Entry>();

  constructor(source: Source, wallTime: number, wanted: Wanted) {
    this.wanted = wanted;
    this.store = source.store;
    this.version = source.store.version;
    this.events = source.store.count;
    this.newestTime = source.store.newestTime;
    this.position = source.position;
    this.clock = source.clock === 'wall' ? wallTime : source.store.eventClock;
    this.lead = source.clock === 'wall' ? WALL_CLOCK_LEAD_MS : Infinity;
    this.warnings = source.warnings();
  }

  /** Whether the store has changed since. */
  get isOutdated(): boolean {
    return this.store.size !== this.version.size || this.store.count !== this.events;
  }

  /** Whether a source would show nothing new, the wall clock aside. */
  isLike(source: Source): boolean {
    const isSameClock = source.clock === 'wall' || source.store.eventClock === this.clock;
    return (
      !this.isOutdated &&
      isSameClock &&
      source.position === this.position &&
      canonical(source.warnings()) === canonical(this.warnings)
    );
  }

  /** The same object for equal selectors, so that the layers of a query find its changes once. */
  select(selector: Selector): Selection {
    return this.entryOf(selector).selection;
  }

  /**
   * Counts by the difference from another tally where that is cheaper: the selector's last, or else the caller's.
   * Undefined if it has had to pause.
   */
  tally(selector: Selector, earlier: Tally | undefined, mustPause: () => boolean): Tally | undefined {
    const entry = this.entryOf(selector);
    if (entry.tally) return entry.tally;
    const { want, selection } = entry;
    const last = want.tally;
    // On a stream, a drag that comes back to a selector is nearer to its own last step.
    const isOwnNearer = earlier && last && earlier.selection.size >= last.selection.size;
    const quick = want.census ? undefined : quickCount(selection, isOwnNearer ? earlier : (last ?? earlier));
    const count = quick ?? slowCount(entry, mustPause);
    return count === undefined ? undefined : (entry.tally = want.tally = { selection, count });
  }

  standing({ matching, awaitedFields }: Plan, { count }: Tally): Standing {
    if (this.events > 0 && awaitedFields.size > 0)
      return this.describe(matching, count, this.warningsWith(awaitedFields));
    return (this.entryOf(matching).standing ??= this.describe(matching, count, this.warnings));
  }

  private describe({ window }: Selector, count: number, warnings: Warning[]): Standing {
    const { from, to } = windowEnds(window, this.clock, this.lead);
    return new Standing({
      position: this.position,
      events: this.events,
      matched: count,
      window: { from: finiteOrNull(from), to: finiteOrNull(to) },
      newestEvent: finiteOrNull(this.newestTime),
      warnings,
      plane: this.store.projection.plane,
    });
  }

  /** A query that came before the events may name a field that none of them has. */
  private warningsWith(unknownFields: ReadonlySet<string>): Warning[] {
    const messages = [...unknownFields].map((name) => unknownField(this.store, name));
    return [...this.warnings, ...messages.map((message) => ({ code: 'unknown_field', message }))];
  }

  private entryOf(selector: Selector): Entry {
    const want = this.wanted.get(selector);
    let entry = this.entries.get(want);
    if (!entry) {
      const { window, filter, latest } = selector;
      const range = resolveWindow(window, this.clock, this.lead);
      entry = { want, selection: new Selection(this.store, range, filter, latest, this.version) };
      this.entries.set(want, entry);
    }
    return entry;
  }
}
