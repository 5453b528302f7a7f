import { IntList, withCapacity } from '../core/geometry/arrays.ts';
import type { Work } from '../core/geometry/work.ts';
import type { Identities } from '../core/store/identities.ts';
import { NO_ROW, type Store } from '../core/store/store.ts';
import type { RetentionRules } from './retention.ts';
import { tenantOfKey, tenantsByRow, type Tenant } from './scopes/tenancy.ts';
import { TimeHeap } from './time-heap.ts';

const NOT_COUNTED = -Infinity;
const SLICE_ITEMS = 16_384;
/** Tenants may be ever new, so only so many that hold nothing keep their clock and their floor. */
const MOST_EMPTY_QUEUES = 10_000;
const QUEUE_BYTES = 600;

/** It is stored. */
export interface ExpiryImage {
  queues: [tenant: string | null, clock: number, floorTime: number, floorTie: number][];
  newestTimes: Float64Array;
}

/** One tenant's events, oldest first. */
interface ExpiryQueue {
  /** The greatest min(event time, log timestamp) of its records. */
  clock: number;
  /** The time and tie-break of the newest that has expired. They never go back. */
  floorTime: number;
  floorTie: number;
  /** How many events, or ids, count against `retention.events`. */
  count: number;
  /** Every counted id has an entry that is no later than its event. An entry is corrected when it comes first. */
  readonly heap: TimeHeap;
}

/**
 * Decides what expires under a count, and under an age on each tenant's own event clock.
 *
 * Without ids, the newest events stay. With ids, it is ids that count, each at the greatest time of any of its records.
 * That time only ever grows, so which ids stay follows from the set of records, whatever their order and batching. For
 * the same reason a deleted id goes on counting, unless the log has one order that says when it stopped (`release`).
 */
export class ExpiryQueues {
  private readonly store: Store;
  private readonly identities: Identities;
  private readonly keeping: RetentionRules;
  private readonly queues = new Map<Tenant, ExpiryQueue>();
  /** By an id's slot, the time at which it counts. */
  private newestTimes: Float64Array;
  private heapBytes = 0;

  /** With an image, `fill` must run before anything else. */
  constructor(store: Store, identities: Identities, keeping: RetentionRules, image?: ExpiryImage) {
    this.store = store;
    this.identities = identities;
    this.keeping = keeping;
    this.newestTimes = image?.newestTimes ?? new Float64Array(0);
    for (const [tenant, clock, floorTime, floorTie] of image?.queues ?? []) {
      Object.assign(this.queueOf(tenant ?? undefined), { clock, floorTime, floorTie });
    }
  }

  /** A single horizon for the whole store can express any other retention. */
  static areNeededFor({ events, ageMs, clock, tenant }: RetentionRules): boolean {
    return events < Infinity || (ageMs < Infinity && clock === 'event' && tenant !== undefined);
  }

  get bytes(): number {
    return this.heapBytes + this.newestTimes.byteLength + QUEUE_BYTES * this.queues.size;
  }

  get tenants(): Tenant[] {
    return [...this.queues.keys()];
  }

  clockOf(tenant: Tenant): number {
    return this.queues.get(tenant)?.clock ?? -Infinity;
  }

  /** Earlier events have been pushed out by newer ones. */
  floorOf(tenant: Tenant): number {
    return this.queues.get(tenant)?.floorTime ?? -Infinity;
  }

  /** The time at which an id counts, or -Infinity. */
  countedAt(slot: number): number {
    return slot < this.newestTimes.length ? this.newestTimes[slot] : NOT_COUNTED;
  }

  moveClock(tenant: Tenant, time: number): void {
    const queue = this.queueOf(tenant);
    queue.clock = Math.max(queue.clock, time);
  }

  /** For an event without an id, once it is in the store. */
  addRow(tenant: Tenant, row: number): void {
    const queue = this.queueOf(tenant);
    queue.count++;
    this.push(queue, this.store.time[row], row);
  }

  /** For each record of an id, also one that loses to another version. */
  addRecord(tenant: Tenant, slot: number, time: number, isStored: boolean): void {
    const [queue, known] = [this.queueOf(tenant), this.countedAt(slot)];
    if (known === NOT_COUNTED) queue.count++;
    if (known === NOT_COUNTED || (isStored && time < known)) this.push(queue, time, slot);
    this.countAt(slot, Math.max(known, time));
  }

  /** A deleted id stops counting. */
  release(tenant: Tenant, slot: number): void {
    if (this.countedAt(slot) === NOT_COUNTED) return;
    this.countAt(slot, NOT_COUNTED);
    this.queueOf(tenant).count--;
  }

  /** Adds to `expired` the tenant's rows that are over its count or earlier than `horizon`. They are still in the store. */
  expire(tenant: Tenant, horizon: number, expired: IntList): void {
    const queue = this.queueOf(tenant);
    const { heap } = queue;
    const hasIds = this.identities.size > 0;
    while (heap.size > 0) {
      const { firstTime: time, firstItem: item } = heap;
      const tie = this.tieOf(item);
      const isAboveFloor = time === queue.floorTime ? tie > queue.floorTie : time > queue.floorTime;
      // Events without ids can be exactly alike, and then the floor cannot tell those that stay from those that went.
      if (queue.count <= this.keeping.events && time >= horizon && (isAboveFloor || !hasIds)) return;
      heap.pop();
      if (!hasIds) expired.push(item);
      else if (!this.expireId(queue, item, time, expired)) continue;
      queue.count--;
      if (isAboveFloor) [queue.floorTime, queue.floorTie] = [time, tie];
    }
  }

  /** Queues what the store holds, and the ids that count. `clockAt` gives a row's share in its tenant's clock. */
  *fill(clockAt: (row: number) => number): Work {
    const { store, identities } = this;
    const tenantAt = tenantsByRow(store, this.keeping.tenant);
    const hasIds = identities.size > 0;
    for (let item = 0; item < (hasIds ? identities.size : store.size); item++) {
      if (item % SLICE_ITEMS === 0) yield;
      const row = hasIds ? identities.rowOf(item) : item;
      const [isLive, counted] = [row !== NO_ROW && store.isLive(row), this.countedAt(item)];
      if (!isLive && counted === NOT_COUNTED) continue;
      const tenant = isLive ? tenantAt(row) : tenantOfKey(identities.idOf(item), this.keeping.tenant);
      const queue = this.queueOf(tenant);
      queue.count++;
      this.push(queue, isLive ? store.time[row] : counted, item);
      if (!isLive) continue;
      queue.clock = Math.max(queue.clock, clockAt(row));
      if (hasIds) this.countAt(item, Math.max(counted, store.time[row]));
    }
  }

  /** A copy. For a compacted table of ids, `slots` lists those that it kept. */
  image(slots?: Int32Array): ExpiryImage {
    let emptyQueues = 0;
    const queues = [...this.queues]
      .reverse()
      .filter(([, { count }]) => count > 0 || ++emptyQueues <= MOST_EMPTY_QUEUES);
    return {
      queues: queues.reverse().map(([tenant, queue]) => [tenant ?? null, queue.clock, queue.floorTime, queue.floorTie]),
      newestTimes: slots ? new Float64Array(slots).map((slot) => this.countedAt(slot)) : this.newestTimes.slice(),
    };
  }

  /** Handles an entry that has come first, and says whether the id has thereby stopped counting. */
  private expireId(queue: ExpiryQueue, slot: number, time: number, expired: IntList): boolean {
    const { store, identities } = this;
    const [row, counted] = [identities.rowOf(slot), this.countedAt(slot)];
    if (counted === NOT_COUNTED) return false;
    const hasRow = row !== NO_ROW && store.isLive(row);
    if (hasRow && store.time[row] <= time) {
      expired.push(row);
      identities.setRow(slot, NO_ROW);
    }
    const next = hasRow && store.time[row] > time ? store.time[row] : counted;
    if (next > time) this.push(queue, next, slot);
    else this.countAt(slot, NOT_COUNTED);
    return next <= time;
  }

  private readonly tieOf = (item: number): number =>
    this.identities.size > 0 ? this.identities.hashOf(item) : this.store.hash[item];

  private queueOf(tenant: Tenant): ExpiryQueue {
    let queue = this.queues.get(tenant);
    if (!queue) {
      const heap = new TimeHeap((item) => this.tieOf(item));
      this.queues.set(tenant, (queue = { clock: -Infinity, floorTime: -Infinity, floorTie: 0, count: 0, heap }));
    }
    return queue;
  }

  private push({ heap }: ExpiryQueue, time: number, item: number): void {
    this.heapBytes -= heap.bytes;
    heap.push(time, item);
    this.heapBytes += heap.bytes;
  }

  private countAt(slot: number, time: number): void {
    if (slot >= this.newestTimes.length) this.newestTimes = withCapacity(this.newestTimes, slot + 1, NOT_COUNTED);
    this.newestTimes[slot] = time;
  }
}
