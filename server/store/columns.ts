import { mixDouble, mixText } from '../../protocol/hash.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { withCapacity, type NumberArray } from '../geometry/arrays.ts';
import { Extremes, type LiveRows } from './extremes.ts';
import { Texts, type TextsImage } from './texts.ts';

/** The code of a missing value in a category column. */
export const MISSING_CODE = -1;

/** A column's first rows, for a checkpoint. It shares memory with the column. */
export interface ColumnImage {
  name: string;
  type: FieldType;
  cells: Float64Array | Int32Array;
  texts?: TextsImage;
}

/** Writes some rows' values into a column of another store, from its row `start` on. */
export type Copier = (rows: Int32Array, start: number) => void;

export function gather(from: NumberArray, rows: Int32Array, into: NumberArray, start: number): void {
  for (let i = 0; i < rows.length; i++) into[start + i] = from[rows[i]];
}

/** A numeric attribute; NaN where it is missing. */
export class NumberColumn {
  readonly type = 'number';
  readonly name: string;
  /** Replaced as the store grows; an old array stays right for the rows that it had. */
  values: Float64Array = new Float64Array(0);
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

  copierInto(column: Column): Copier {
    return (rows, start) => gather(this.values, rows, (column as NumberColumn).values, start);
  }

  image(rows: number): ColumnImage {
    return { name: this.name, type: this.type, cells: this.values.subarray(0, rows) };
  }

  restore({ cells }: ColumnImage): void {
    this.values = cells as Float64Array;
  }
}

/** A string or boolean attribute, as codes into a dictionary. Codes follow arrival order, so no result may show them. */
export class CategoryColumn {
  readonly type: 'string' | 'boolean';
  readonly name: string;
  /** Replaced as the store grows; an old array stays right for the rows that it had. */
  codes: Int32Array = new Int32Array(0);
  /** How many values the live events have. */
  distinct = 0;
  private readonly texts: Texts;
  /** By code, how many live events have it. */
  private uses = new Int32Array(0);
  private readonly decoded: (string | boolean)[] = [];

  constructor(name: string, type: 'string' | 'boolean') {
    this.name = name;
    this.type = type;
    this.texts = new Texts(mixText(mixText(2, name), '='));
  }

  /** How many codes there are, those of dead rows included. */
  get codeCount(): number {
    return this.texts.size;
  }

  /** Every value, by code. They are put on the heap when first asked for, which `valueOfCode` avoids. */
  get dictionary(): readonly (string | boolean)[] {
    const { decoded } = this;
    while (decoded.length < this.codeCount) decoded.push(this.valueOfCode(decoded.length));
    return decoded;
  }

  reserve(rows: number): void {
    this.codes = withCapacity(this.codes, rows, MISSING_CODE);
  }

  /** Stores a value, and returns its share of the event's content hash. */
  set(row: number, value: FieldValue): number {
    const code = (this.codes[row] = this.texts.add(String(value)));
    this.use(code);
    return this.texts.hashes[code];
  }

  /** Call it once for each row that dies. */
  release(row: number): void {
    const code = this.codes[row];
    if (code !== MISSING_CODE && --this.uses[code] === 0) this.distinct--;
  }

  valueOfCode(code: number): string | boolean {
    if (code < this.decoded.length) return this.decoded[code];
    const text = this.texts.textOf(code);
    return this.type === 'string' ? text : text === 'true';
  }

  valueAt(row: number): string | boolean | undefined {
    return this.codes[row] === MISSING_CODE ? undefined : this.valueOfCode(this.codes[row]);
  }

  /** Only the values that the copied rows have come along. */
  copierInto(column: Column): Copier {
    const target = column as CategoryColumn;
    const recoded = new Int32Array(this.codeCount).fill(MISSING_CODE);
    return (rows, start) => {
      for (let i = 0; i < rows.length; i++) {
        const code = this.codes[rows[i]];
        if (code === MISSING_CODE) continue;
        if (recoded[code] === MISSING_CODE) recoded[code] = target.texts.copy(this.texts, code);
        target.use((target.codes[start + i] = recoded[code]));
      }
    };
  }

  image(rows: number, withBuckets = false): ColumnImage {
    const { name, type } = this;
    return { name, type, cells: this.codes.subarray(0, rows), texts: this.texts.image(withBuckets) };
  }

  /** Every row counts as live. */
  restore({ cells, texts }: ColumnImage): void {
    const codes = (this.codes = cells as Int32Array);
    if (texts) this.texts.restore(texts);
    this.uses = new Int32Array(this.codeCount);
    for (let row = 0; row < codes.length; row++) if (codes[row] !== MISSING_CODE) this.use(codes[row]);
  }

  private use(code: number): void {
    if (code === this.uses.length) this.uses = withCapacity(this.uses, code + 1);
    if (this.uses[code]++ === 0) this.distinct++;
  }
}

export type Column = NumberColumn | CategoryColumn;

export function createColumn(name: string, type: FieldType, rows: LiveRows): Column {
  return type === 'number' ? new NumberColumn(name, rows) : new CategoryColumn(name, type);
}
