import type { Work } from '../../core/geometry/work.ts';
import { keyOfScope, type AccessScope } from '../../principal.ts';
import type { ScopedSource } from '../source.ts';
import { MISSING_CODE, type Column } from '../../core/store/columns.ts';
import { rowRange } from '../../core/store/sorted-rows.ts';
import type { MemoryBudget } from '../budget.ts';
import type { EventTable } from '../event-table.ts';
import { isCopySwapDue } from '../schedule.ts';
import { inSlices } from '../slices.ts';
import { ScopedCopy, type ParentDataset } from './scoped-copy.ts';
import { ScopedCopySource } from './source.ts';

/** Unused copies are cached for the next request, within these limits on time, number and bytes. */
const LINGER_MS = 60_000;
const MOST_LINGERING = 1000;
const LEAST_LINGERING_BYTES = 16 * 2 ** 20;
/** Building looks at the budget whenever it has copied so many more events. */
const EVENTS_PER_CHECK = 8192;

interface Use {
  readonly copy: ScopedCopy;
  holders: number;
  usedAt: number;
  building?: Promise<void>;
  /** A compaction of the parent has made its building start again. */
  wasSetBack?: boolean;
}

/** A summary of the parent's state. Its copies need no update until one of these values changes. */
function stateOf(parent: ParentDataset): Record<
  'position' | 'fields' | 'size' | 'removed' | 'horizon' | 'clock',
  number
> & {
  eventTable: EventTable;
  given: object;
} {
  const eventTable = parent.eventTable();
  const { version, columns, eventClock: clock } = eventTable.store;
  return { eventTable, given: parent.given(), position: parent.position(), fields: columns.size, clock, ...version };
}

function byTenant(rows: Int32Array, column: Column | undefined): Map<unknown, number[]> {
  if (!column || column.type === 'number') return new Map();
  const byCode = new Map<number, number[]>();
  for (const row of rows) {
    const code = column.codes[row];
    if (code !== MISSING_CODE && !byCode.get(code)?.push(row)) byCode.set(code, [row]);
  }
  return new Map(Array.from(byCode, ([code, own]) => [column.valueOfCode(code), own]));
}

/** Hands each copy a list of its own: its tenant's rows, sorted out in one pass for all, or else every row. */
function distributeRows(rows: Int32Array, tenants: Column | undefined): (copy: ScopedCopy) => Int32Array | undefined {
  if (rows.length === 0) return () => undefined;
  let sorted: Map<unknown, number[]> | undefined;
  return ({ scope: { tenant } }) => {
    if (tenant === undefined) return rows.slice();
    const own = (sorted ??= byTenant(rows, tenants)).get(tenant);
    return own && Int32Array.from(own);
  };
}

/** A data set's scoped copies, one for each access scope in use, kept in step with it. */
export class ScopedCopies {
  private readonly parent: ParentDataset;
  /** The least recently used comes first. */
  private readonly uses = new Map<string, Use>();
  private readonly budget: MemoryBudget;
  /** The parent as the copies last saw it. */
  private at: ReturnType<typeof stateOf> | undefined;
  private isClosed = false;

  constructor(parent: ParentDataset, budget: MemoryBudget) {
    this.parent = parent;
    this.budget = budget;
  }

  /** Whether the parent should put off its compaction, without which a large copy might never be finished. */
  get needsTime(): boolean {
    return [...this.uses.values()].some(({ building, wasSetBack }) => building && wasSetBack);
  }

  copyFor(scope: AccessScope): ScopedCopy {
    return this.use(scope).copy;
  }

  hold(scope: AccessScope): ScopedSource {
    const use = this.use(scope);
    use.holders++;
    return new ScopedCopySource(use.copy, this.parent, () => {
      use.holders--;
      use.usedAt = performance.now();
    });
  }

  /** Builds an access scope's copy in slices. Rejects if there is no room for it. */
  async prepare(scope: AccessScope): Promise<void> {
    const use = this.use(scope);
    if (use.copy.isBuilt) return;
    await (use.building ??= inSlices(this.build(use)).finally(() => {
      Object.assign(use, { building: undefined, wasSetBack: false, usedAt: performance.now() });
    }));
  }

  /** Call it after any change to the parent. */
  follow(): void {
    const before = this.at;
    const now = (this.at = this.uses.size > 0 ? stateOf(this.parent) : undefined);
    if (!before || !now || (Object.keys(now) as (keyof typeof now)[]).every((key) => now[key] === before[key])) return;
    const { store } = now.eventTable;
    const { lineage } = store;
    const copies = Array.from(this.uses.values(), ({ copy }) => copy);
    let { size, removed } = before;
    if (now.eventTable !== before.eventTable) {
      for (const use of this.uses.values()) use.wasSetBack = !use.copy.isBuilt;
      if (lineage?.from.deref() !== before.eventTable.store) return copies.forEach((copy) => copy.restart());
      [size, removed] = [lineage.oldRows.length, 0];
      for (const copy of copies) copy.carryOver(size);
    } else if (now.fields !== before.fields || now.given !== before.given)
      for (const copy of copies) copy.refreshPolicy();
    const { tenant } = this.parent.given();
    const tenants = tenant === undefined ? undefined : store.columns.get(tenant);
    const lost = distributeRows(store.removals.view().subarray(removed), tenants);
    const gained = distributeRows(rowRange(size, store.size), tenants);
    for (const copy of copies) copy.follow(lost(copy), gained(copy));
  }

  /** Drops the copies that are no longer wanted, and compacts one. Resolves to whether a store was swapped. */
  async tidy(): Promise<boolean> {
    if (this.uses.size > 0) this.dropLingering();
    for (const { copy } of this.uses.values()) {
      if (!isCopySwapDue(copy.waste)) continue;
      await inSlices(copy.compact());
      return true;
    }
    return false;
  }

  close(): void {
    this.isClosed = true;
    this.budget.set(this, 0);
  }

  private *build(use: Use): Work {
    const { copy } = use;
    for (let work = copy.build(), checkedAt = copy.position; !work.next().done; yield) {
      if (copy.position - checkedAt < EVENTS_PER_CHECK) continue;
      checkedAt = copy.position;
      this.expectRoom(use);
    }
    this.expectRoom(use);
  }

  private expectRoom({ copy, holders }: Use): void {
    this.report();
    if (this.budget.isSpent) this.dropLingering(-1);
    if (!this.budget.isSpent || holders > 0) return;
    this.uses.delete(keyOfScope(copy.scope));
    try {
      this.budget.expectRoom();
    } finally {
      this.report();
    }
  }

  private use(scope: AccessScope): Use {
    const key = keyOfScope(scope);
    this.follow();
    const use = this.uses.get(key) ?? { copy: new ScopedCopy(scope, this.parent), holders: 0, usedAt: 0 };
    use.usedAt = performance.now();
    this.uses.delete(key);
    this.uses.set(key, use);
    this.at ??= stateOf(this.parent);
    return use;
  }

  private dropLingering(room = Math.max(LEAST_LINGERING_BYTES, this.parent.eventTable().bytes)): void {
    const lingering = [...this.uses].filter(([, { holders, building }]) => holders === 0 && !building).reverse();
    lingering.forEach(([key, { copy, usedAt }], rank) => {
      const isStale = rank >= MOST_LINGERING || performance.now() - usedAt > LINGER_MS;
      if (isStale || room < 0) this.uses.delete(key);
      room -= copy.bytes;
    });
    if (this.uses.size === 0) this.at = undefined;
    this.report();
  }

  private report(): void {
    let bytes = 0;
    for (const { copy } of this.uses.values()) bytes += copy.bytes;
    if (!this.isClosed) this.budget.set(this, bytes);
  }
}
