import type { Work } from '../../geometry/work.ts';
import { keyOfSight, type Sight } from '../../principal.ts';
import type { PartialSource } from '../source.ts';
import { MISSING_CODE, type Column } from '../../store/columns.ts';
import { rowRange } from '../../store/sorted-rows.ts';
import type { Budget } from '../budget.ts';
import type { Holdings } from '../holdings.ts';
import { isPartSwapDue } from '../schedule.ts';
import { inSlices } from '../slices.ts';
import { Part, type Whole } from './part.ts';
import { PartSource } from './source.ts';

/** A part that nobody holds is kept so long for the next request, and only so many and so much of them. */
const LINGER_MS = 60_000;
const MOST_LINGERING = 1000;
const LEAST_LINGERING_BYTES = 16 * 2 ** 20;
/** Building looks at the budget whenever it has copied so many more events. */
const EVENTS_PER_CHECK = 8192;

interface Use {
  readonly part: Part;
  holders: number;
  usedAt: number;
  building?: Promise<void>;
  /** A compaction of the whole has made its building start again. */
  wasSetBack?: boolean;
}

/** A data set at one moment. Its parts have nothing to do until one of these changes. */
function markOf(whole: Whole): Record<'position' | 'fields' | 'size' | 'removed' | 'horizon' | 'clock', number> & {
  holdings: Holdings;
  given: object;
} {
  const holdings = whole.holdings();
  const { version, columns, eventClock: clock } = holdings.store;
  return { holdings, given: whole.given(), position: whole.position(), fields: columns.size, clock, ...version };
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

/** Hands each part a list of its own: its tenant's rows, sorted out in one pass for all, or else every row. */
function dealer(rows: Int32Array, tenants: Column | undefined): (part: Part) => Int32Array | undefined {
  if (rows.length === 0) return () => undefined;
  let sorted: Map<unknown, number[]> | undefined;
  return ({ sight: { tenant } }) => {
    if (tenant === undefined) return rows.slice();
    const own = (sorted ??= byTenant(rows, tenants)).get(tenant);
    return own && Int32Array.from(own);
  };
}

/** A data set's parts, one for each sight in use, kept in step with it. */
export class Parts {
  private readonly whole: Whole;
  /** The least recently used comes first. */
  private readonly uses = new Map<string, Use>();
  private readonly budget: Budget;
  /** The whole as the parts last saw it. */
  private at: ReturnType<typeof markOf> | undefined;
  private isClosed = false;

  constructor(whole: Whole, budget: Budget) {
    this.whole = whole;
    this.budget = budget;
  }

  /** Whether the whole should put off its compaction, without which a large part might never be finished. */
  get needsTime(): boolean {
    return [...this.uses.values()].some(({ building, wasSetBack }) => building && wasSetBack);
  }

  partFor(sight: Sight): Part {
    return this.use(sight).part;
  }

  hold(sight: Sight): PartialSource {
    const use = this.use(sight);
    use.holders++;
    return new PartSource(use.part, this.whole, () => {
      use.holders--;
      use.usedAt = performance.now();
    });
  }

  /** Builds a sight's part in slices. Rejects if there is no room for it. */
  async prepare(sight: Sight): Promise<void> {
    const use = this.use(sight);
    if (use.part.isBuilt) return;
    await (use.building ??= inSlices(this.build(use)).finally(() => {
      Object.assign(use, { building: undefined, wasSetBack: false, usedAt: performance.now() });
    }));
  }

  /** Call it after any change to the whole. */
  follow(): void {
    const before = this.at;
    const now = (this.at = this.uses.size > 0 ? markOf(this.whole) : undefined);
    if (!before || !now || (Object.keys(now) as (keyof typeof now)[]).every((key) => now[key] === before[key])) return;
    const { store } = now.holdings;
    const { descent } = store;
    const parts = Array.from(this.uses.values(), ({ part }) => part);
    let { size, removed } = before;
    if (now.holdings !== before.holdings) {
      for (const use of this.uses.values()) use.wasSetBack = !use.part.isBuilt;
      if (descent?.from.deref() !== before.holdings.store) return parts.forEach((part) => part.restart());
      [size, removed] = [descent.oldRows.length, 0];
      for (const part of parts) part.carryOver(size);
    } else if (now.fields !== before.fields || now.given !== before.given) for (const part of parts) part.refocus();
    const { tenant } = this.whole.given();
    const tenants = tenant === undefined ? undefined : store.columns.get(tenant);
    const lost = dealer(store.removals.view().subarray(removed), tenants);
    const gained = dealer(rowRange(size, store.size), tenants);
    for (const part of parts) part.follow(lost(part), gained(part));
  }

  /** Drops the parts that are no longer wanted, and compacts one. Resolves to whether a store was swapped. */
  async tidy(): Promise<boolean> {
    if (this.uses.size > 0) this.dropLingering();
    for (const { part } of this.uses.values()) {
      if (!isPartSwapDue(part.waste)) continue;
      await inSlices(part.compact());
      return true;
    }
    return false;
  }

  close(): void {
    this.isClosed = true;
    this.budget.set(this, 0);
  }

  private *build(use: Use): Work {
    const { part } = use;
    for (let work = part.build(), checkedAt = part.position; !work.next().done; yield) {
      if (part.position - checkedAt < EVENTS_PER_CHECK) continue;
      checkedAt = part.position;
      this.expectRoom(use);
    }
    this.expectRoom(use);
  }

  private expectRoom({ part, holders }: Use): void {
    this.report();
    if (this.budget.isSpent) this.dropLingering(-1);
    if (!this.budget.isSpent || holders > 0) return;
    this.uses.delete(keyOfSight(part.sight));
    try {
      this.budget.expectRoom();
    } finally {
      this.report();
    }
  }

  private use(sight: Sight): Use {
    const key = keyOfSight(sight);
    this.follow();
    const use = this.uses.get(key) ?? { part: new Part(sight, this.whole), holders: 0, usedAt: 0 };
    use.usedAt = performance.now();
    this.uses.delete(key);
    this.uses.set(key, use);
    this.at ??= markOf(this.whole);
    return use;
  }

  private dropLingering(room = Math.max(LEAST_LINGERING_BYTES, this.whole.holdings().bytes)): void {
    const lingering = [...this.uses].filter(([, { holders, building }]) => holders === 0 && !building).reverse();
    lingering.forEach(([key, { part, usedAt }], rank) => {
      const isStale = rank >= MOST_LINGERING || performance.now() - usedAt > LINGER_MS;
      if (isStale || room < 0) this.uses.delete(key);
      room -= part.bytes;
    });
    if (this.uses.size === 0) this.at = undefined;
    this.report();
  }

  private report(): void {
    let bytes = 0;
    for (const { part } of this.uses.values()) bytes += part.bytes;
    if (!this.isClosed) this.budget.set(this, bytes);
  }
}
