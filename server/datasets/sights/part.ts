import type { Warning } from '../../../protocol/results.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { finish, type Work } from '../../geometry/work.ts';
import { seesAll, type Sight } from '../../principal.ts';
import { rowRange } from '../../store/sorted-rows.ts';
import { Store } from '../../store/store.ts';
import { Subset } from '../../store/subset.ts';
import type { Holdings } from '../holdings.ts';
import { clockOf } from '../retention.ts';
import { Lens } from './fit.ts';
import type { Ledger } from './ledger.ts';
import { namedFields } from './tenancy.ts';

/** Building pauses after so many rows of the whole. */
const SLICE_ROWS = 1024;

/** The whole's own words may quote values or count records. A trouble that is not listed is for the operator. */
const TROUBLES = new Map([
  ['behind_log', 'the server has not read all events yet, so some may be missing'],
  ['history_incomplete', 'some older events could not be read, and may be missing'],
  ['needs_setting', "the data set's definition lacks a setting; its administrator can see which"],
  ['file_unread', "the file could not be loaded; the server's log says why"],
]);

/** A data set, as its parts need it. */
export interface Whole {
  given(): Definition;
  holdings(): Holdings;
  ledger(): Ledger;
  position(): number;
  hasBacklog(): boolean;
  /** Of its log and its definition, and not of its events. */
  troubles(): Warning[];
}

/** The events of a data set that one sight sees. */
export class Part {
  readonly sight: Sight;
  /** How many of its own events have come and been removed. */
  position = 0;
  isBuilt = false;
  private readonly whole: Whole;
  private copy: Subset;
  private lens: Lens;
  /** The rows of the whole from here on have not been looked at. */
  private seen = 0;

  constructor(sight: Sight, whole: Whole) {
    this.sight = sight;
    this.whole = whole;
    this.copy = this.emptyCopy();
    this.lens = this.currentLens();
  }

  /** What is still to be built is built at once. */
  get subset(): Subset {
    if (!this.isBuilt) finish(this.build());
    return this.copy;
  }

  get bytes(): number {
    return this.copy.bytes;
  }

  get waste(): { dead: number; live: number } {
    const { size, count } = this.copy.store;
    return { dead: this.isBuilt ? size - count : 0, live: count };
  }

  warnings(): Warning[] {
    const troubles = this.whole.troubles().flatMap(({ code }) => {
      const message = TROUBLES.get(code);
      return message === undefined ? [] : [{ code, message }];
    });
    return [...troubles, ...this.subset.extent.warnings()];
  }

  /** The whole may change at any pause, if `follow` is told. */
  *build(): Work {
    while (!this.isBuilt) {
      const { size } = this.whole.holdings().store;
      const end = Math.min(size, this.seen + SLICE_ROWS);
      this.take(rowRange(this.seen, end), end);
      this.isBuilt = end === size;
      if (this.isBuilt) this.setClock();
      else yield;
    }
  }

  /** Takes in what the whole has lost and gained. The lists hold at least its own rows, and it may reorder them. */
  follow(removed: Int32Array | undefined, added: Int32Array | undefined): void {
    const holdings = this.whole.holdings();
    const { size, horizon } = holdings.store;
    const { store } = this.copy;
    const lost = removed && this.lens.keep(removed).filter((row) => row < this.seen);
    if (lost?.length) {
      this.copy.remove(holdings, lost);
      this.position += lost.length;
    }
    if (horizon > store.horizon && store.oldestTime < horizon) store.expire(horizon);
    if (!this.isBuilt) return;
    this.take(added, size);
    this.setClock();
  }

  /** The whole has been compacted into a store of `size` rows. */
  carryOver(size: number): void {
    if (!this.isBuilt) return this.restart();
    this.seen = size;
    this.refocus();
  }

  /** The whole has other fields or another definition. */
  refocus(): void {
    const { fits } = this.lens;
    this.lens = this.currentLens();
    if (this.lens.fits !== fits) this.restart();
    this.nameFields(this.copy.store);
  }

  restart(): void {
    [this.copy, this.lens, this.seen, this.isBuilt] = [this.emptyCopy(), this.currentLens(), 0, false];
  }

  /** Leaves out the dead rows. It comes to nothing if the part changes meanwhile. */
  *compact(): Work {
    const { copy } = this;
    const { size, count } = copy.store;
    const isUnchanged = (): boolean => this.copy === copy && copy.store.size === size && copy.store.count === count;
    for (const work = copy.compacted(); isUnchanged(); yield) {
      const step = work.next();
      if (!step.done) continue;
      this.copy = step.value;
      this.nameFields(this.copy.store);
      return;
    }
  }

  private take(candidates: Int32Array | undefined, end: number): void {
    const holdings = this.whole.holdings();
    const rows = candidates && this.lens.keep(candidates).filter((row) => holdings.store.isLive(row));
    this.seen = end;
    if (!rows?.length) return;
    if (rows.some((row) => holdings.store.time[row] < this.copy.store.horizon)) {
      // The retention has been lengthened. Only a store without expired rows can take its horizon back.
      this.copy = finish(this.copy.compacted());
      this.copy.store.horizon = -Infinity;
    }
    this.copy.add(holdings, rows);
    this.position += rows.length;
  }

  private setClock(): void {
    const { whole } = this;
    if (clockOf(whole.given()) === 'wall') return;
    const { tenant, where } = this.sight;
    const remembered = tenant !== undefined && seesAll({ where }) ? whole.ledger().clockOf(tenant) : -Infinity;
    // The whole's is the lesser only where stamps are missing, as they are from the time of another clock.
    this.copy.store.eventClock = Math.min(Math.max(this.copy.clock, remembered), whole.holdings().store.eventClock);
  }

  private currentLens(): Lens {
    return new Lens(this.sight, this.whole.given(), this.whole.holdings().store);
  }

  private emptyCopy(): Subset {
    const store = new Store(this.whole.holdings().store.projection.plane);
    this.nameFields(store);
    return new Subset(store);
  }

  /** A field that was declared tells nothing of any event. */
  private nameFields(store: Store): void {
    const named = namedFields(this.whole.given());
    for (const [name, column] of this.whole.holdings().store.columns) {
      if (Object.hasOwn(named, name)) store.addField(column);
    }
  }
}
