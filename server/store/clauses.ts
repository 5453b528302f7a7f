import { HullstreamError } from '../../protocol/errors.ts';
import type { Condition, FieldValue } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import { withCapacity } from '../geometry/arrays.ts';
import type { CategoryColumn, Column, NumberColumn } from './columns.ts';
import { setOf } from './value-sets.ts';

/** One test of a filter. */
export interface Clause {
  passes(row: number): boolean;
  /** Moves the rows that pass to the front of the array, in order, and returns that part of it. */
  keep(rows: Int32Array): Int32Array;
}

/** Narrows an array of rows in place, as `Clause.keep` does. */
export type Sieve = Clause['keep'];

export function keepIf(rows: Int32Array, test: Pick<Clause, 'passes'>, verdict = true): Int32Array {
  let kept = 0;
  for (let i = 0; i < rows.length; i++) if (test.passes(rows[i]) === verdict) rows[kept++] = rows[i];
  return rows.subarray(0, kept);
}

const verdicts = new Uint8Array(1024);

/** Both ends count. The values are read in a pass of their own, with no branch, so that the cache misses overlap. */
export function keepBetween(rows: Int32Array, values: Float64Array, least: number, most: number): Int32Array {
  let kept = 0;
  for (let first = 0; first < rows.length; first += verdicts.length) {
    const count = Math.min(verdicts.length, rows.length - first);
    for (let i = 0; i < count; i++) {
      const value = values[rows[first + i]];
      verdicts[i] = +(value >= least) & +(value <= most);
    }
    for (let i = 0; i < count; i++) {
      rows[kept] = rows[first + i];
      kept += verdicts[i];
    }
  }
  return rows.subarray(0, kept);
}

export function clauseOf(passes: Clause['passes']): Clause {
  const clause: Clause = { passes, keep: (rows) => keepIf(rows, clause) };
  return clause;
}

const bits = new DataView(new ArrayBuffer(8));

/** The least double above `value`, which turns a strict bound into an inclusive one. */
export function justAbove(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + (value > 0 ? 1n : -1n));
  return bits.getFloat64(0);
}

export function justBelow(value: number): number {
  return value === Infinity ? value : -justAbove(-value);
}

export function operandsOf({ gt, gte, lt, lte, in: among = [], notIn = [] }: Condition): FieldValue[] {
  const bounds: FieldValue[] = [gt, gte, lt, lte].filter((operand) => operand !== undefined);
  return bounds.concat(among, notIn);
}

/** All of a condition must hold, and a missing value passes nothing but `missing: true`. */
export function passesMissing({ missing, ...others }: Condition): boolean {
  return missing === true && Object.values<unknown>(others).every((operand) => operand === undefined);
}

class NumberClause implements Clause {
  readonly column: NumberColumn;
  private readonly least: number;
  private readonly most: number;
  private readonly among: Set<FieldValue> | undefined;
  private readonly notAmong: Set<FieldValue> | undefined;
  private readonly missingPasses: boolean;

  constructor(column: NumberColumn, condition: Condition) {
    const { gt, gte = -Infinity, lt = Infinity, lte = Infinity } = condition as Record<string, number | undefined>;
    this.column = column;
    this.least = condition.missing ? Infinity : Math.max(gte, gt === undefined ? -Infinity : justAbove(gt));
    this.most = Math.min(lte, justBelow(lt));
    this.among = condition.in && setOf(condition.in);
    this.notAmong = condition.notIn && setOf(condition.notIn);
    this.missingPasses = passesMissing(condition);
  }

  passes(row: number): boolean {
    const value = this.column.values[row];
    if (!(value >= this.least && value <= this.most)) return this.missingPasses && Number.isNaN(value);
    return (this.among === undefined || this.among.has(value)) && !this.notAmong?.has(value);
  }

  keep(rows: Int32Array): Int32Array {
    if (this.among ?? this.notAmong ?? this.missingPasses) return keepIf(rows, this);
    return keepBetween(rows, this.column.values, this.least, this.most);
  }
}

const [UNTESTED, FAILS, PASSES] = [0, 1, 2];

class CategoryClause implements Clause {
  readonly column: CategoryColumn;
  private readonly accepts: (value: string | boolean) => boolean;
  /** By code + 1, filled in as codes are met. */
  private verdicts: Uint8Array;

  constructor(column: CategoryColumn, condition: Condition) {
    const { gt, gte, lt, lte } = condition as Record<string, string | undefined>;
    const [among, notAmong] = [condition.in && setOf(condition.in), setOf(condition.notIn ?? [])];
    this.column = column;
    this.verdicts = Uint8Array.of(passesMissing(condition) ? PASSES : FAILS);
    this.accepts = (value) =>
      !condition.missing &&
      (gt === undefined || value > gt) &&
      (gte === undefined || value >= gte) &&
      (lt === undefined || value < lt) &&
      (lte === undefined || value <= lte) &&
      (among?.has(value) ?? true) &&
      !notAmong.has(value);
  }

  passes(row: number): boolean {
    const slot = this.column.codes[row] + 1;
    if (slot >= this.verdicts.length) this.verdicts = withCapacity(this.verdicts, this.column.codeCount + 1);
    if (this.verdicts[slot] === UNTESTED) {
      this.verdicts[slot] = this.accepts(this.column.valueOfCode(slot - 1)) ? PASSES : FAILS;
    }
    return this.verdicts[slot] === PASSES;
  }

  keep(rows: Int32Array): Int32Array {
    return keepIf(rows, this);
  }
}

/** Refuses operands of another type than the column's: they would silently match nothing. */
function checkCondition(column: Column, condition: Condition): void {
  const stranger = operandsOf(condition).find((operand) => typeof operand !== column.type);
  if (stranger === undefined) return;
  const shown = typeof stranger === 'string' ? quote(stranger) : stranger;
  throw new HullstreamError(
    'bad_query',
    `query.where: field ${quote(column.name)} holds ${column.type}s, but ${shown} is a ${typeof stranger}`,
  );
}

const LONG_LIST = 256;
/** Every layer and every later patch asks again for a condition's clause. One with a long list is kept while in use. */
const longClauses = new WeakMap<Condition, WeakRef<NumberClause | CategoryClause>>();

export function createClause(column: Column, condition: Condition): Clause {
  const known = longClauses.get(condition)?.deref();
  if (known?.column === column) return known;
  checkCondition(column, condition);
  const clause = column.type === 'number' ? new NumberClause(column, condition) : new CategoryClause(column, condition);
  const listed = (condition.in?.length ?? 0) + (condition.notIn?.length ?? 0);
  if (listed > LONG_LIST) longClauses.set(condition, new WeakRef(clause));
  return clause;
}
