import { mixDouble, mixText } from '../../protocol/hash.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { withCapacity } from '../geometry/arrays.ts';
import { Extremes, type LiveRows } from './extremes.ts';

/** The code of a missing value in a category column. */
export const MISSING_CODE = -1;

/** A numeric attribute; NaN where it is missing. */
export class NumberColumn {
  readonly type = 'number';
  readonly name: string;
  /** Replaced as the store grows; an old array stays right for the rows that it had. */
  values = new Float64Array(0);
  private readonly seed: number;
  private readonly extremes: Extremes;

  constructor(name: string, rows: LiveRows) {
    this.name = name;
    this.seed = mixText(1, name);
    this.extremes = new Extremes(rows);
  }

  /** Among the live events, as are `max` and `hasFractions`. */
  get min(): number {
    return this.extremes.of(this.values).min;
  }

  get max(): number {
    return this.extremes.of(this.values).max;
  }

  get hasFractions(): boolean {
    return this.extremes.of(this.values).hasFractions;
  }

  reserve(rows: number): void {
    this.values = withCapacity(this.values, rows, NaN);
  }

  /** Stores a value, and returns its share of the event's content hash. */
  set(row: number, value: FieldValue): number {
    const number = (value as number) + 0;
    this.values[row] = number;
    return mixDouble(this.seed, number);
  }

  valueAt(row: number): number | undefined {
    return Number.isNaN(this.values[row]) ? undefined : this.values[row];
  }
}

/** A string or boolean attribute, as codes into a dictionary. Codes follow arrival order, so no result may show them. */
export class CategoryColumn {
  readonly type: 'string' | 'boolean';
  readonly name: string;
  /** Replaced as the store grows; an old array stays right for the rows that it had. */
  codes = new Int32Array(0);
  readonly dictionary: (string | boolean)[] = [];
  private readonly codeByValue = new Map<FieldValue, number>();
  private readonly hashes: number[] = [];

  constructor(name: string, type: 'string' | 'boolean') {
    this.name = name;
    this.type = type;
  }

  reserve(rows: number): void {
    this.codes = withCapacity(this.codes, rows, MISSING_CODE);
  }

  /** Stores a value, and returns its share of the event's content hash. */
  set(row: number, value: FieldValue): number {
    let code = this.codeByValue.get(value);
    if (code === undefined) {
      const tagged = `=${value}`;
      // A copy, because a string that was cut from a larger one keeps all of that alive.
      const own = typeof value === 'string' ? tagged.slice(1) : (value as boolean);
      code = this.dictionary.push(own) - 1;
      this.codeByValue.set(own, code);
      this.hashes.push(mixText(mixText(2, this.name), tagged));
    }
    this.codes[row] = code;
    return this.hashes[code];
  }

  valueAt(row: number): string | boolean | undefined {
    return this.codes[row] === MISSING_CODE ? undefined : this.dictionary[this.codes[row]];
  }
}

export type Column = NumberColumn | CategoryColumn;

export function createColumn(name: string, type: FieldType, rows: LiveRows): Column {
  return type === 'number' ? new NumberColumn(name, rows) : new CategoryColumn(name, type);
}
