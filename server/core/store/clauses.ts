import { HullstreamError } from '../../../protocol/errors.ts';
import type { Condition, FieldValue } from '../../../protocol/schemas/query.ts';
import { quote } from '../../../protocol/suggest.ts';
import { withCapacity } from '../geometry/arrays.ts';
import type { CategoryColumn, Column, NumberColumn } from './columns.ts';
import { numberEqualTo } from './number-text.ts';

/** One test of a filter. */
export interface Clause {
  passes(row: number): boolean;
  /** Moves the rows that pass to the front of the array, in order, and returns that part of it. */
  keep(rows: Int32Array): Int32Array;
}

/** Narrows an array of rows in place, as `Clause.keep` does. */
export type ResidualFilter = Clause['keep'];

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

type Bounds = Pick<Condition, 'gt' | 'gte' | 'lt' | 'lte'>;

/** A condition's bounds of one type. Undefined if it has none. */
export function boundsOf({ gt, gte, lt, lte }: Condition, type: 'number' | 'string'): Bounds | undefined {
  const bounds = Object.entries({ gt, gte, lt, lte }).filter(([, bound]) => typeof bound === type);
  return bounds.length > 0 ? Object.fromEntries(bounds) : undefined;
}

/** False for NaN. */
function isWithin(value: number | string, { gt, gte, lt, lte }: Bounds): boolean {
  return (
    (gt === undefined || value > gt) &&
    (gte === undefined || value >= gte) &&
    (lt === undefined || value < lt) &&
    (lte === undefined || value <= lte)
  );
}

/** Whether a stored text is among some operands. A number or a boolean is the same value as its text. */
function hasText(operands: ReadonlySet<FieldValue>, text: string): boolean {
  const isBoolean = text === 'true' || text === 'false';
  return operands.has(text) || operands.has(isBoolean ? text === 'true' : numberEqualTo(text));
}

/** The operands that are the same value as some number, as numbers. */
function numbersAmong(operands: readonly FieldValue[]): Set<FieldValue> {
  if (operands.every((operand) => typeof operand === 'number')) return new Set(operands);
  return new Set(operands.map(numberEqualTo));
}

class NumberClause implements Clause {
  readonly column: NumberColumn;
  private readonly condition: Condition;
  private readonly least: number;
  private readonly most: number;
  private readonly among: Set<FieldValue> | undefined;
  private readonly notAmong: Set<FieldValue> | undefined;
  private readonly missingPasses: boolean;
  private readonly hasBounds: boolean;
  /** Made when needed, since the column's first stray may come after the query. */
  private ofStrays: CategoryClause | undefined;

  constructor(column: NumberColumn, condition: Condition) {
    const { gt, gte = -Infinity, lt = Infinity, lte = Infinity } = condition as Record<string, number | undefined>;
    this.column = column;
    this.condition = condition;
    this.least = condition.missing ? Infinity : Math.max(gte, gt === undefined ? -Infinity : justAbove(gt));
    this.most = Math.min(lte, justBelow(lt));
    this.among = condition.in && numbersAmong(condition.in);
    this.notAmong = condition.notIn && numbersAmong(condition.notIn);
    this.missingPasses = passesMissing(condition);
    this.hasBounds = boundsOf(condition, 'number') !== undefined;
  }

  passes(row: number): boolean {
    const value = this.column.values[row];
    if (!(value >= this.least && value <= this.most)) {
      return !this.hasBounds && Number.isNaN(value) && this.passesWithoutNumber(row);
    }
    return (this.among === undefined || this.among.has(value)) && !this.notAmong?.has(value);
  }

  keep(rows: Int32Array): Int32Array {
    if (this.among ?? this.notAmong ?? !this.hasBounds) return keepIf(rows, this);
    return keepBetween(rows, this.column.values, this.least, this.most);
  }

  private passesWithoutNumber(row: number): boolean {
    const { strays } = this.column;
    return strays ? (this.ofStrays ??= new CategoryClause(strays, this.condition)).passes(row) : this.missingPasses;
  }
}

const [UNTESTED, FAILS, PASSES] = [0, 1, 2];

class CategoryClause implements Clause {
  readonly column: CategoryColumn;
  private readonly accepts: (code: number) => boolean;
  /** By code + 1, filled in as codes are met. */
  private verdicts: Uint8Array;

  constructor(column: CategoryColumn, condition: Condition) {
    const [numeric, textual] = [boundsOf(condition, 'number'), boundsOf(condition, 'string')];
    const [among, notAmong] = [condition.in, condition.notIn].map((list) => list && new Set(list));
    this.column = column;
    this.verdicts = Uint8Array.of(passesMissing(condition) ? PASSES : FAILS);
    this.accepts = (code) => {
      const text = String(column.valueOfCode(code));
      return (
        !condition.missing &&
        (!numeric || isWithin(column.numberOfCode(code), numeric)) &&
        (!textual || isWithin(text, textual)) &&
        (!among || hasText(among, text)) &&
        !(notAmong && hasText(notAmong, text))
      );
    };
  }

  passes(row: number): boolean {
    const slot = this.column.codes[row] + 1;
    if (slot >= this.verdicts.length) this.verdicts = withCapacity(this.verdicts, this.column.codeCount + 1);
    if (this.verdicts[slot] === UNTESTED) this.verdicts[slot] = this.accepts(slot - 1) ? PASSES : FAILS;
    return this.verdicts[slot] === PASSES;
  }

  keep(rows: Int32Array): Int32Array {
    return keepIf(rows, this);
  }
}

/** Refuses a condition's bounds of a type that the column cannot be compared with. */
export function refuseBounds(column: Column, condition: Condition, type: 'number' | 'string'): void {
  const bound = Object.values(boundsOf(condition, type) ?? {}).at(0);
  if (bound === undefined) return;
  const shown = typeof bound === 'string' ? quote(bound) : bound;
  const message = `query.where: field ${quote(column.name)} holds ${column.type}s, but ${shown} is a ${type}`;
  throw new HullstreamError('bad_query', message);
}

const LONG_LIST = 256;
/** Every layer and every later patch asks again for a condition's clause. One with a long list is kept while in use. */
const longClauses = new WeakMap<Condition, WeakRef<NumberClause | CategoryClause>>();

export function createClause(column: Column, condition: Condition): Clause {
  const known = longClauses.get(condition)?.deref();
  if (known?.column === column) return known;
  if (column.type !== 'string') refuseBounds(column, condition, 'string');
  const clause = column.type === 'number' ? new NumberClause(column, condition) : new CategoryClause(column, condition);
  const listed = (condition.in?.length ?? 0) + (condition.notIn?.length ?? 0);
  if (listed > LONG_LIST) longClauses.set(condition, new WeakRef(clause));
  return clause;
}
