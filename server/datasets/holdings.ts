import type { Work } from '../geometry/work.ts';
import { justAbove } from '../store/clauses.ts';
import { bytesOfStore } from '../store/footprint.ts';
import { Identities, type IdentitiesImage, type Revision } from '../store/identities.ts';
import { Stamps } from '../store/stamps.ts';
import { NO_ROW, Store, type StoredEvent, type StoreImage } from '../store/store.ts';
import type { Batch, BatchEvent } from './batch.ts';
import type { Keeping } from './retention.ts';

/** However few events are kept, so many ids without one may be remembered. */
const FEWEST_REMEMBERED = 10_000;

export interface HoldingsImage {
  store: StoreImage;
  identities: IdentitiesImage;
  keeping: Keeping;
  stamps?: Float64Array;
}

/** A data set's events under the rules of identity and retention. `now` is always the wall clock's time. */
export class Holdings {
  readonly store: Store;
  readonly keeping: Keeping;
  readonly identities: Identities;
  /** Kept under the event clock only. */
  stamps = new Stamps();
  /** The store from whose live events this one's first `size` rows were compacted. */
  descent: { from: WeakRef<Store>; size: number } | undefined;
  private readonly spareIdsAtFirst: number;
  private newestLoggedAt = -Infinity;

  constructor(store: Store, keeping: Keeping, identities = new Identities()) {
    this.store = store;
    this.keeping = keeping;
    this.identities = identities;
    this.spareIdsAtFirst = Math.max(0, identities.size - store.size);
  }

  static from({ store, identities, keeping, stamps }: HoldingsImage): Holdings {
    const holdings = new Holdings(Store.from(store), keeping, Identities.from(identities));
    holdings.stamps = new Stamps(stamps);
    return holdings;
  }

  get bytes(): number {
    return bytesOfStore(this.store) + this.identities.bytes + this.stamps.values.byteLength;
  }

  /** About how many rows and ids a compaction could free. */
  get waste(): number {
    const { size, count } = this.store;
    return size - count + Math.max(0, this.identities.size - size - this.spareIdsAtFirst);
  }

  /** The row of the live event that has an id, or NO_ROW. */
  rowOf(id: string): number {
    const slot = this.identities.find(id);
    const row = slot === undefined ? NO_ROW : this.identities.rowOf(slot);
    return row !== NO_ROW && this.store.isLive(row) ? row : NO_ROW;
  }

  /** Earlier times are too old. Like `last`, an age leaves out the moment at which it starts. */
  horizonAt(now: number): number {
    const { store, keeping } = this;
    const start = (keeping.clock === 'wall' ? now : store.eventClock) - keeping.ageMs;
    return start === -Infinity ? store.horizon : Math.max(store.horizon, justAbove(start));
  }

  hasExpiredBy(now: number): boolean {
    return this.keeping.ageMs < Infinity && this.store.oldestTime < this.horizonAt(now);
  }

  /** Drops what the retention no longer covers. */
  enforce(now: number): void {
    if (this.hasExpiredBy(now)) this.store.expire(this.horizonAt(now));
    this.store.keepNewest(this.keeping.events);
  }

  apply({ fields, events, deletions = [] }: Pick<Batch, 'fields' | 'events' | 'deletions'>, now: number): void {
    const { store, identities } = this;
    for (const field of fields) store.addField(field);
    // Events that lose move the clock too, or it would depend on their order.
    for (const { time, loggedAt } of events) {
      store.eventClock = Math.max(store.eventClock, Math.min(time, loggedAt));
      this.newestLoggedAt = Math.max(this.newestLoggedAt, loggedAt);
    }
    const horizon = this.horizonAt(now);
    const added: StoredEvent[] = [];
    const outdated: number[] = [];
    const vacate = (slot: number): void => {
      if (identities.rowOf(slot) !== NO_ROW) outdated.push(identities.rowOf(slot));
      identities.setRow(slot, NO_ROW);
    };

    for (const event of events) {
      if (event.revision) {
        const slot = identities.slotOf(event.revision.id);
        const wins = this.offer(slot, event, event.revision, now);
        if (identities.isDeleted(slot)) {
          vacate(slot);
          continue;
        }
        const row = identities.rowOf(slot);
        if (!wins || (row !== NO_ROW && row < store.size && store.holds(row, fields, event))) continue;
        vacate(slot);
        if (event.time >= horizon) identities.setRow(slot, store.size + added.length);
      }
      if (event.time >= horizon) added.push(event);
    }
    for (const deletion of deletions) {
      const slot = identities.slotOf(deletion.id);
      identities.delete(
        slot,
        deletion,
        this.keeping.clock === 'wall' ? Math.min(deletion.loggedAt, now) : store.eventClock,
      );
      if (identities.isDeleted(slot)) vacate(slot);
    }
    if (this.keeping.clock === 'event') {
      added.forEach(({ time, loggedAt }, i) => this.stamps.note(store.size + i, time, loggedAt));
    }
    store.append(fields, added);
    store.remove(outdated);
    this.enforce(now);
  }

  /**
   * The same events without the dead rows and the forgotten ids. Nothing here may change until the work is done.
   * `isCaughtUp` says that no record is still to be read for which an id must be remembered longer.
   */
  *compacted(now: number, isCaughtUp: boolean, keeping = this.keeping): Work<Holdings> {
    const { clock, ageMs, events } = this.keeping;
    const readUpTo = clock === 'event' || isCaughtUp ? Infinity : this.newestLoggedAt - ageMs;
    const { store, newRows } = yield* this.store.compacted();
    const horizon = Math.min(this.horizonAt(now), readUpTo);
    const identities = yield* this.identities.compacted(newRows, horizon, Math.max(events, FEWEST_REMEMBERED));
    // Other rules may well take older events.
    if (keeping !== this.keeping) store.horizon = -Infinity;
    const holdings = new Holdings(store, keeping, identities);
    holdings.stamps = this.stamps.moved(newRows);
    holdings.descent = { from: new WeakRef(this.store), size: store.size };
    return holdings;
  }

  *image(): Work<HoldingsImage> {
    const { store, keeping } = this;
    const stamps = this.stamps.values.subarray(0, store.size);
    return { identities: yield* this.identities.image(), store: store.image(), keeping, stamps };
  }

  /** An id lapses by its own records' times, so that it does not matter when they are read. */
  private offer(slot: number, { time, loggedAt }: BatchEvent, revision: Revision, now: number): boolean {
    const { clock, ageMs } = this.keeping;
    const moment = Math.min(loggedAt, clock === 'wall' ? now : time);
    this.identities.forgetIfStale(slot, revision, moment - ageMs);
    return this.identities.offer(slot, revision, Math.max(time, moment));
  }
}
