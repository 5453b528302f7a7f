import { IntList } from '../core/geometry/arrays.ts';
import { finish, type Work } from '../core/geometry/work.ts';
import { justAbove } from '../core/store/clauses.ts';
import { bytesOfStore } from '../core/store/footprint.ts';
import { Identities, type IdentitiesImage, type Revision } from '../core/store/identities.ts';
import { Stamps } from '../core/store/stamps.ts';
import { NO_ROW, Store, type StoreImage } from '../core/store/store.ts';
import type { Batch, BatchEvent, Deletion } from './batch.ts';
import { ExpiryQueues, type ExpiryImage } from './expiry-queues.ts';
import type { RetentionRules } from './retention.ts';
import { tenantOfKey, tenantsByRow, tenantsOfEvents, type Tenant } from './scopes/tenancy.ts';

/** However few events a tenant keeps, so many of its ids without one may be remembered. */
const FEWEST_REMEMBERED = 10_000;
const SLICE_IDS = 8192;

export interface EventTableImage {
  store: StoreImage;
  identities: IdentitiesImage;
  keeping: RetentionRules;
  stamps?: Float64Array;
  expiry?: ExpiryImage;
}

type Changes = Pick<Batch, 'fields' | 'events' | 'deletions'>;

/** A data set's events under the rules of identity and retention. `now` is always the wall clock's time. */
export class EventTable {
  readonly store: Store;
  readonly keeping: RetentionRules;
  readonly identities: Identities;
  /** Kept under the event clock only. */
  stamps = new Stamps();
  private readonly queues: ExpiryQueues | undefined;
  private readonly spareIdsAtFirst: number;
  private newestLoggedAt = -Infinity;

  constructor(store: Store, keeping: RetentionRules, identities = new Identities(), expiry?: ExpiryImage) {
    this.store = store;
    this.keeping = keeping;
    this.identities = identities;
    this.queues = ExpiryQueues.areNeededFor(keeping) ? new ExpiryQueues(store, identities, keeping, expiry) : undefined;
    this.spareIdsAtFirst = Math.max(0, identities.size - store.size);
  }

  static from({ store, identities, keeping, stamps, expiry }: EventTableImage): EventTable {
    const eventTable = new EventTable(Store.from(store), keeping, Identities.from(identities), expiry);
    eventTable.stamps = new Stamps(stamps);
    finish(eventTable.fillingQueues());
    return eventTable;
  }

  get bytes(): number {
    return bytesOfStore(this.store) + this.identities.bytes + this.stamps.values.byteLength + (this.queues?.bytes ?? 0);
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

  /** The tenant's events with earlier times are too old. */
  horizonAt(now: number, tenant?: Tenant): number {
    const byAge = this.startOfAge(this.keeping.clock === 'wall' ? now : this.eventClockOf(tenant));
    return Math.max(this.store.horizon, byAge, this.queues?.floorOf(tenant) ?? -Infinity);
  }

  /** Whether time has passed an event. On the event clock none passes between batches. */
  hasExpiredBy(now: number): boolean {
    return (
      this.keeping.clock === 'wall' && this.keeping.ageMs < Infinity && this.store.oldestTime < this.startOfAge(now)
    );
  }

  /** Drops what the retention no longer covers: of all tenants, or of those that have had records. */
  enforce(now: number, tenants?: Iterable<Tenant>): void {
    const { store, queues, keeping } = this;
    const expired = new IntList();
    for (const tenant of tenants ?? queues?.tenants ?? []) queues?.expire(tenant, this.horizonAt(now, tenant), expired);
    // Views pass over what lies before the store's horizon at no cost, so all that can be is expired by that.
    const shared =
      keeping.tenant === undefined ? this.horizonAt(now) : keeping.clock === 'wall' ? this.startOfAge(now) : -Infinity;
    if (shared > store.horizon && store.oldestTime < shared) store.expire(shared);
    store.remove(expired.view());
  }

  apply({ fields, events, deletions = [] }: Changes, now: number): void {
    let start = 0;
    // A deletion makes room under a count, so it must come between the events that it came between.
    for (const deletion of this.keeping.isOrdered && this.keeping.events < Infinity ? deletions : []) {
      let end = start;
      while ((events.at(end)?.revision?.offset ?? Infinity) < deletion.offset) end++;
      this.add({ fields, events: events.slice(start, end) }, now);
      this.delete([deletion], now);
      start = end;
    }
    this.add({ fields, events: start > 0 ? events.slice(start) : events }, now);
    this.delete(deletions, now);
  }

  /**
   * Takes from records that are further on in the log only what frees memory: their clocks, and their deletions of
   * events that are held. Neither depends on order, so the records change nothing more when their turn comes.
   */
  applyAhead({ fields, events, deletions = [] }: Changes, now: number): void {
    this.enforce(now, this.moveClocks({ fields, events }));
    this.delete(
      deletions.filter(({ id }) => this.rowOf(id) !== NO_ROW),
      now,
    );
  }

  /** About how much memory would be freed by moving each tenant's event clock as far as these events do. */
  bytesExpiredBy(changes: Changes): number {
    const { store, keeping } = this;
    if (keeping.clock === 'wall' || store.count === 0) return 0;
    const horizons = new Map(Array.from(this.clocksOf(changes), ([tenant, clock]) => [tenant, this.startOfAge(clock)]));
    const latest = [...horizons.values()].reduce((a, b) => Math.max(a, b), store.horizon);
    const tenantAt = tenantsByRow(store, keeping.tenant);
    let count = 0;
    for (const row of store.timeline().rowsBetween(store.horizon, latest)) {
      if (store.isLive(row) && store.time[row] < (horizons.get(tenantAt(row)) ?? -Infinity)) count++;
    }
    return (count / store.size) * this.bytes;
  }

  /**
   * The same events without the dead rows and the forgotten ids. Nothing here may change until the work is done.
   * `isCaughtUp` says that no record is still to be read for which an id must be remembered longer.
   */
  *compacted(now: number, isCaughtUp: boolean, keeping = this.keeping): Work<EventTable> {
    const { store, newRows } = yield* this.store.compacted();
    const slots = yield* this.idsToKeep(now, isCaughtUp);
    const expiry = this.queues?.image(slots);
    if (keeping !== this.keeping) {
      // Other rules may well take older events.
      store.horizon = -Infinity;
      if (expiry) expiry.queues = expiry.queues.map(([tenant, clock]) => [tenant, clock, -Infinity, 0]);
    }
    const eventTable = new EventTable(store, keeping, yield* this.identities.compacted(slots, newRows), expiry);
    eventTable.stamps = this.stamps.moved(newRows);
    yield* eventTable.fillingQueues();
    return eventTable;
  }

  *image(): Work<EventTableImage> {
    const { store, keeping } = this;
    const stamps = this.stamps.values.subarray(0, store.size);
    const identities = yield* this.identities.image();
    return { identities, store: store.image(), keeping, stamps, expiry: this.queues?.image() };
  }

  private *fillingQueues(): Work {
    if (this.queues) yield* this.queues.fill((row) => Math.min(this.store.time[row], this.stamps.at(row)));
  }

  /** Like `last`, an age leaves out the moment at which it starts. */
  private startOfAge(clock: number): number {
    const start = clock - this.keeping.ageMs;
    return start === -Infinity ? start : justAbove(start);
  }

  private eventClockOf(tenant: Tenant): number {
    return this.keeping.tenant === undefined ? this.store.eventClock : (this.queues?.clockOf(tenant) ?? -Infinity);
  }

  private clocksOf({ fields, events }: Changes): Map<Tenant, number> {
    const tenantOf = tenantsOfEvents(fields, this.keeping.tenant);
    const clocks = new Map<Tenant, number>();
    for (const event of events) {
      const [tenant, clock] = [tenantOf(event), Math.min(event.time, event.loggedAt)];
      if (!(clock <= (clocks.get(tenant) ?? -Infinity))) clocks.set(tenant, clock);
    }
    return clocks;
  }

  /** Returns the tenants that the events belong to. */
  private moveClocks(changes: Changes): Tenant[] {
    const clocks = this.clocksOf(changes);
    for (const [tenant, clock] of clocks) {
      this.store.eventClock = Math.max(this.store.eventClock, clock);
      this.queues?.moveClock(tenant, clock);
    }
    return [...clocks.keys()];
  }

  private add({ fields, events }: Changes, now: number): void {
    const { store, keeping } = this;
    for (const field of fields) store.addField(field);
    const tenantOf = tenantsOfEvents(fields, keeping.tenant);
    // Events that lose move the clock too, or it would depend on their order.
    const tenants = this.moveClocks({ fields, events });
    const horizons = new Map(Array.from(tenants, (tenant) => [tenant, this.horizonAt(now, tenant)]));
    const added: BatchEvent[] = [];
    const outdated: number[] = [];
    for (const event of events) {
      const tenant = tenantOf(event);
      const isRecent = event.time >= (horizons.get(tenant) ?? -Infinity);
      if (event.revision) {
        const slot = this.identities.slotOf(event.revision.id);
        const wins = this.offer(slot, event, event.revision, now);
        const [row, isDeleted] = [this.identities.rowOf(slot), this.identities.isDeleted(slot)];
        const isNews =
          wins && !(row !== NO_ROW && row < store.size && store.isLive(row) && store.holds(row, fields, event));
        if (isDeleted || isNews) this.vacate(slot, outdated);
        const isStored = isNews && isRecent && !isDeleted;
        if (isStored) this.identities.setRow(slot, store.size + added.push(event) - 1);
        if (!(isDeleted && keeping.isOrdered)) this.queues?.addRecord(tenant, slot, event.time, isStored);
      } else if (isRecent) added.push(event);
      this.newestLoggedAt = Math.max(this.newestLoggedAt, event.loggedAt);
    }
    const firstRow = store.size;
    if (keeping.clock === 'event')
      added.forEach(({ time, loggedAt }, i) => this.stamps.note(firstRow + i, time, loggedAt));
    store.append(fields, added);
    store.remove(outdated);
    added.forEach((event, i) => event.revision ?? this.queues?.addRow(tenantOf(event), firstRow + i));
    this.enforce(now, tenants);
  }

  /** An id lapses by its own records' times, so that it does not matter when they are read. */
  private offer(slot: number, { time, loggedAt }: BatchEvent, revision: Revision, now: number): boolean {
    const { clock, ageMs } = this.keeping;
    const moment = Math.min(loggedAt, clock === 'wall' ? now : time);
    this.identities.forgetIfStale(slot, revision, moment - ageMs);
    return this.identities.offer(slot, revision, Math.max(time, moment));
  }

  private delete(deletions: readonly Deletion[], now: number): void {
    const { identities, keeping } = this;
    const outdated: number[] = [];
    for (const deletion of deletions) {
      const [slot, tenant] = [identities.slotOf(deletion.id), tenantOfKey(deletion.id, keeping.tenant)];
      const time = keeping.clock === 'wall' ? Math.min(deletion.loggedAt, now) : this.eventClockOf(tenant);
      identities.delete(slot, deletion, time);
      if (!identities.isDeleted(slot)) continue;
      this.vacate(slot, outdated);
      if (keeping.isOrdered) this.queues?.release(tenant, slot);
    }
    this.store.remove(outdated);
  }

  private vacate(slot: number, outdated: number[]): void {
    const row = this.identities.rowOf(slot);
    if (row !== NO_ROW) outdated.push(row);
    this.identities.setRow(slot, NO_ROW);
  }

  /**
   * The slots of the ids that have an event or still count, and of those that the retention says to remember. Of the
   * last kind, each tenant keeps a bounded number: those that are wanted longest.
   */
  private *idsToKeep(now: number, isCaughtUp: boolean): Work<Int32Array> {
    const { identities, store, queues } = this;
    const { clock, ageMs, events, tenant: tenantField } = this.keeping;
    const readUpTo = clock === 'event' || isCaughtUp ? Infinity : this.newestLoggedAt - ageMs;
    const kept = new IntList();
    const remembered = new Map<Tenant, number[]>();
    for (let slot = 0; slot < identities.size; slot++) {
      if (slot % SLICE_IDS === 0) yield;
      const row = identities.rowOf(slot);
      if (row !== NO_ROW && store.isLive(row)) {
        kept.push(slot);
        continue;
      }
      const tenant = tenantField === undefined ? undefined : tenantOfKey(identities.idOf(slot), tenantField);
      const [horizon, countedAt] = [this.horizonAt(now, tenant), queues?.countedAt(slot) ?? -Infinity];
      if (countedAt > -Infinity && countedAt >= horizon) kept.push(slot);
      else if (identities.untilOf(slot) >= Math.min(horizon, readUpTo) && !remembered.get(tenant)?.push(slot)) {
        remembered.set(tenant, [slot]);
      }
    }
    const most = Math.max(events, FEWEST_REMEMBERED);
    for (const slots of remembered.values()) {
      const untils = slots.length > most && Float64Array.from(slots, (slot) => identities.untilOf(slot)).sort();
      const cut = untils ? untils[slots.length - most] : -Infinity;
      for (const slot of slots) if (identities.untilOf(slot) >= cut) kept.push(slot);
    }
    return kept.view();
  }
}
