import type { Warning } from '../../../protocol/results.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { finish, type Work } from '../../core/geometry/work.ts';
import { seesAll, type AccessScope } from '../../principal.ts';
import { rowRange } from '../../core/store/sorted-rows.ts';
import { Store } from '../../core/store/store.ts';
import { Subset } from '../../core/store/subset.ts';
import type { EventTable } from '../event-table.ts';
import { clockOf } from '../retention.ts';
import { RowPolicy } from './row-policy.ts';
import type { TenantCounters } from './tenant-counters.ts';
import { namedFields } from './tenancy.ts';

/** Building pauses after so many rows of the parent. */
const SLICE_ROWS = 1024;

/**
 * The parent's warnings may quote hidden values or count hidden records, so these texts replace them. A warning that is
 * not listed is shown only to the operator.
 */
const TROUBLES = new Map([
  ['behind_log', 'the server has not read all events yet, so some may be missing'],
  ['history_incomplete', 'some older events could not be read, and may be missing'],
  ['needs_setting', "the data set's definition lacks a setting; its administrator can see which"],
  ['file_unread', "the file could not be loaded; the server's log says why"],
]);

/** What a scoped copy needs of the data set that it is copied from. */
export interface ParentDataset {
  given(): Definition;
  eventTable(): EventTable;
  tenantCounters(): TenantCounters;
  position(): number;
  hasBacklog(): boolean;
  /** Of its log and its definition, and not of its events. */
  troubles(): Warning[];
}

/** A copy of the events of a data set that one access scope may see. */
export class ScopedCopy {
  readonly scope: AccessScope;
  /** How many of its own events have come and been removed. */
  position = 0;
  isBuilt = false;
  private readonly parent: ParentDataset;
  private events: Subset;
  private policy: RowPolicy;
  /** The rows of the parent from here on have not been looked at. */
  private seen = 0;

  constructor(scope: AccessScope, parent: ParentDataset) {
    this.scope = scope;
    this.parent = parent;
    this.events = this.emptyCopy();
    this.policy = this.currentPolicy();
  }

  /** What is still to be built is built at once. */
  get subset(): Subset {
    if (!this.isBuilt) finish(this.build());
    return this.events;
  }

  get bytes(): number {
    return this.events.bytes;
  }

  get waste(): { dead: number; live: number } {
    const { size, count } = this.events.store;
    return { dead: this.isBuilt ? size - count : 0, live: count };
  }

  warnings(): Warning[] {
    const troubles = this.parent.troubles().flatMap(({ code }) => {
      const message = TROUBLES.get(code);
      return message === undefined ? [] : [{ code, message }];
    });
    return [...troubles, ...this.subset.extent.warnings()];
  }

  /** The parent may change at any pause, if `follow` is told. */
  *build(): Work {
    while (!this.isBuilt) {
      const { size } = this.parent.eventTable().store;
      const end = Math.min(size, this.seen + SLICE_ROWS);
      this.take(rowRange(this.seen, end), end);
      this.isBuilt = end === size;
      if (this.isBuilt) this.setClock();
      else yield;
    }
  }

  /** Takes in what the parent has lost and gained. The lists hold at least its own rows, and it may reorder them. */
  follow(removed: Int32Array | undefined, added: Int32Array | undefined): void {
    const eventTable = this.parent.eventTable();
    const { size, horizon } = eventTable.store;
    const { store } = this.events;
    const lost = removed && this.policy.keep(removed).filter((row) => row < this.seen);
    if (lost?.length) {
      this.events.remove(eventTable, lost);
      this.position += lost.length;
    }
    if (horizon > store.horizon && store.oldestTime < horizon) store.expire(horizon);
    if (!this.isBuilt) return;
    this.take(added, size);
    this.setClock();
  }

  /** The parent has been compacted into a store of `size` rows. */
  carryOver(size: number): void {
    if (!this.isBuilt) return this.restart();
    this.seen = size;
    this.refreshPolicy();
  }

  /** The parent has other fields or another definition. */
  refreshPolicy(): void {
    const { fits } = this.policy;
    this.policy = this.currentPolicy();
    if (this.policy.fits !== fits) this.restart();
    this.nameFields(this.events.store);
  }

  restart(): void {
    [this.events, this.policy, this.seen, this.isBuilt] = [this.emptyCopy(), this.currentPolicy(), 0, false];
  }

  /** Leaves out the dead rows. The work is discarded if the copy changes meanwhile. */
  *compact(): Work {
    const { events } = this;
    const { size, count } = events.store;
    const isUnchanged = (): boolean =>
      this.events === events && events.store.size === size && events.store.count === count;
    for (const work = events.compacted(); isUnchanged(); yield) {
      const step = work.next();
      if (!step.done) continue;
      this.events = step.value;
      this.nameFields(this.events.store);
      return;
    }
  }

  private take(candidates: Int32Array | undefined, end: number): void {
    const eventTable = this.parent.eventTable();
    const rows = candidates && this.policy.keep(candidates).filter((row) => eventTable.store.isLive(row));
    this.seen = end;
    if (!rows?.length) return;
    if (rows.some((row) => eventTable.store.time[row] < this.events.store.horizon)) {
      // The retention has been lengthened. Only a store without expired rows can take its horizon back.
      this.events = finish(this.events.compacted());
      this.events.store.horizon = -Infinity;
    }
    this.events.add(eventTable, rows);
    this.position += rows.length;
  }

  private setClock(): void {
    const { parent } = this;
    if (clockOf(parent.given()) === 'wall') return;
    const { tenant, where } = this.scope;
    const remembered = tenant !== undefined && seesAll({ where }) ? parent.tenantCounters().clockOf(tenant) : -Infinity;
    // The parent's clock is the earlier one only where stamps are missing, as for rows added under another `clock`
    // setting.
    this.events.store.eventClock = Math.min(
      Math.max(this.events.clock, remembered),
      parent.eventTable().store.eventClock,
    );
  }

  private currentPolicy(): RowPolicy {
    return new RowPolicy(this.scope, this.parent.given(), this.parent.eventTable().store);
  }

  private emptyCopy(): Subset {
    const store = new Store(this.parent.eventTable().store.projection.plane);
    this.nameFields(store);
    return new Subset(store);
  }

  /** Adds the declared fields, whose names reveal nothing about hidden events. */
  private nameFields(store: Store): void {
    const named = namedFields(this.parent.given());
    for (const [name, column] of this.parent.eventTable().store.columns) {
      if (Object.hasOwn(named, name)) store.addField(column);
    }
  }
}
