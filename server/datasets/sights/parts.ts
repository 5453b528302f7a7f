import type { Definition } from '../../../protocol/schemas/definition.ts';
import type { Sight } from '../../sessions/principal.ts';
import type { PartialSource } from '../../sessions/source.ts';
import { MISSING_CODE, type Column } from '../../store/columns.ts';
import { rowRange } from '../../store/sorted-rows.ts';
import type { Store } from '../../store/store.ts';
import { isPartSwapDue } from '../schedule.ts';
import { inSlices } from '../slices.ts';
import { keyOf } from './fit.ts';
import { Part, type Whole } from './part.ts';
import { PartSource } from './source.ts';

/** A part that nobody holds is kept so long for the next request, and only so many and so much of them. */
const LINGER_MS = 60_000;
const MOST_LINGERING = 1000;
const LEAST_LINGERING_BYTES = 16 * 2 ** 20;

interface Use {
  readonly part: Part;
  holders: number;
  usedAt: number;
  building?: Promise<void>;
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
  /** The whole as the parts last saw it. */
  private at: { store: Store; given: Definition; fields: number; size: number; removed: number } | undefined;

  constructor(whole: Whole) {
    this.whole = whole;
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

  /** Builds a sight's part in slices. */
  async prepare(sight: Sight): Promise<void> {
    const source = this.hold(sight);
    const use = this.use(sight);
    await (use.building ??= inSlices(this.inStep(use.part.build())).finally(() => {
      use.building = undefined;
    })).finally(() => source.release());
  }

  /** Call it after any change to the whole. */
  follow(): void {
    const [holdings, given] = [this.whole.holdings(), this.whole.given()];
    const { store, descent } = holdings;
    const { at } = this;
    if (this.uses.size === 0) this.at = undefined;
    if (!at || !this.at) return;
    const parts = Array.from(this.uses.values(), ({ part }) => part);
    let { size, removed } = at;
    this.mark();
    if (store !== at.store) {
      if (descent?.from.deref() !== at.store) return parts.forEach((part) => part.restart());
      [size, removed] = [descent.size, 0];
      for (const part of parts) part.carryOver(size);
    } else if (store.columns.size !== at.fields || given !== at.given) for (const part of parts) part.refocus();
    const tenants = given.tenant === undefined ? undefined : store.columns.get(given.tenant);
    const lost = dealer(store.removals.view().subarray(removed), tenants);
    const gained = dealer(rowRange(size, store.size), tenants);
    for (const part of parts) part.follow(lost(part), gained(part));
  }

  /** Drops the parts that are no longer wanted, and compacts one. Resolves to whether a store was swapped. */
  async tidy(): Promise<boolean> {
    this.dropLingering();
    for (const { part } of this.uses.values()) {
      if (!isPartSwapDue(part.waste)) continue;
      await inSlices(part.compact());
      return true;
    }
    return false;
  }

  private *inStep(work: ReturnType<Part['build']>): ReturnType<Part['build']> {
    for (this.follow(); !work.next().done; this.follow()) yield;
  }

  private use(sight: Sight): Use {
    const key = keyOf(sight);
    if (!this.uses.has(key)) this.dropLingering();
    this.follow();
    this.mark();
    const use = this.uses.get(key) ?? { part: new Part(sight, this.whole), holders: 0, usedAt: 0 };
    use.usedAt = performance.now();
    this.uses.delete(key);
    this.uses.set(key, use);
    return use;
  }

  private mark(): void {
    const [holdings, given] = [this.whole.holdings(), this.whole.given()];
    const { store } = holdings;
    this.at = { store, given, fields: store.columns.size, size: store.size, removed: store.removals.length };
  }

  private dropLingering(): void {
    if (this.uses.size === 0) return;
    const lingering = [...this.uses].filter(([, { holders }]) => holders === 0).reverse();
    let room = Math.max(LEAST_LINGERING_BYTES, this.whole.holdings().bytes);
    lingering.forEach(([key, { part, usedAt }], rank) => {
      const isStale = rank >= MOST_LINGERING || performance.now() - usedAt > LINGER_MS;
      if (isStale || room < 0) this.uses.delete(key);
      room -= part.bytes;
    });
  }
}
