import { mixDouble, mixText } from '../../../protocol/hash.ts';
import type { FieldType } from '../../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../../protocol/schemas/query.ts';
import { withCapacity, type NumberArray } from '../geometry/arrays.ts';
import { Extremes, type LiveRows } from './extremes.ts';
import { numberIn } from './number-text.ts';
import type { Replace } from './store-update.ts';
import { StringDictionary, type StringDictionaryImage } from './string-dictionary.ts';

/** The code of a missing value in a category column. */
export const MISSING_CODE = -1;

/** The least double that has all its digits. */
const LEAST_NORMAL = 2 ** -1022;

/** Whether a number is its own key in a numeric column. See `keyAt`. */
export function isOwnKey(value: number): boolean {
  return Math.abs(value) >= LEAST_NORMAL || value === 0;
}

/** A column's first rows, for a checkpoint. It shares memory with the column. */
export interface ColumnImage {
  name: string;
  type: FieldType;
  cells: Float64Array | Int32Array;
  texts?: StringDictionaryImage;
  strays?: ColumnImage;
}

/** Writes some rows' values into a column of another store, from its row `start` on. */
export type Copier = (rows: Int32Array, start: number) => void;

export function gather(from: NumberArray, rows: Int32Array, into: NumberArray, start: number): void {
  for (let i = 0; i < rows.length; i++) into[start + i] = from[rows[i]];
}

/** A numeric attribute. A stray, which is a value of another type, is kept beside the numbers as text. */
export class NumberColumn {
  readonly type = 'number';
  readonly holdsNumbers = true;
  readonly name: string;
  /** NaN where there is no number. Replaced as the store grows; an old array stays right for the rows that it had. */
  values: Float64Array = new Float64Array(0);
  /** Made with the first stray. */
  strays: CategoryColumn | undefined;
  private readonly seed: number;
  private readonly extremes: Extremes;
  private readonly subnormalKeys = new Map<number, number>();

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

  /** How many live events have a stray. */
  get strayCount(): number {
    return this.strays?.count ?? 0;
  }

  reserve(rows: number): void {
    this.values = withCapacity(this.values, rows, NaN);
    this.strays?.reserve(rows);
  }

  /** Stores a value, and returns its share of the event's content hash. */
  set(row: number, value: FieldValue): number {
    if (typeof value !== 'number') return this.strayColumn().set(row, value);
    const number = value + 0;
    this.values[row] = number;
    return mixDouble(this.seed, number);
  }

  /** Call it once for each row that dies. */
  release(row: number): void {
    this.strays?.release(row);
  }

  valueAt(row: number): FieldValue | undefined {
    return Number.isNaN(this.values[row]) ? this.strays?.valueAt(row) : this.values[row];
  }

  /** What the row counts as in a range or a sum; NaN if nothing. */
  numberAt(row: number): number {
    return this.values[row];
  }

  /**
   * A number that is equal for equal values and for no others; NaN where the value is missing. An ordinary number is
   * its own key. Strays take the positive subnormal doubles, so a value that is itself subnormal gets a negative one.
   */
  keyAt(row: number): number {
    const value = this.values[row];
    if (isOwnKey(value)) return value + 0;
    if (Number.isNaN(value)) return this.strays ? (this.strays.keyAt(row) + 1) * Number.MIN_VALUE : NaN;
    const key = this.subnormalKeys.get(value) ?? -(this.subnormalKeys.size + 1) * Number.MIN_VALUE;
    this.subnormalKeys.set(value, key);
    return key;
  }

  copierInto(column: Column): Copier {
    const target = column as NumberColumn;
    const copyStrays = this.strayCount > 0 ? this.strays?.copierInto(target.strayColumn()) : undefined;
    return (rows, start) => {
      gather(this.values, rows, target.values, start);
      copyStrays?.(rows, start);
    };
  }

  image(rows: number, withBuckets = false): ColumnImage {
    const { name, type, strays } = this;
    return { name, type, cells: this.values.subarray(0, rows), strays: strays?.image(rows, withBuckets) };
  }

  restore({ cells, strays }: ColumnImage): void {
    this.values = cells as Float64Array;
    if (strays) this.strayColumn().restore(strays);
  }

  get textCount(): number | undefined {
    return this.strays?.textCount;
  }

  /** For a reader of a shared store, before it takes the arrays. */
  expectTexts(count: number | undefined): void {
    if (count !== undefined) (this.strays ??= new CategoryColumn(this.name, 'string')).expectTexts(count);
  }

  mapArrays(replace: Replace): void {
    this.values = replace('values', this.values);
    this.strays?.mapArrays(replace);
  }

  /** For a reader of a shared store: counts the values of rows that the writer has stored. */
  countRows(from: number, to: number): void {
    this.strays?.countRows(from, to);
  }

  private strayColumn(): CategoryColumn {
    if (!this.strays) {
      this.strays = new CategoryColumn(this.name, 'string');
      this.strays.reserve(this.values.length);
    }
    return this.strays;
  }
}

/**
 * A string or boolean attribute, as codes into a dictionary. A value of another type is kept as its text. Codes follow
 * arrival order, so no result may show them.
 */
export class CategoryColumn {
  readonly type: 'string' | 'boolean';
  readonly name: string;
  /** Replaced as the store grows; an old array stays right for the rows that it had. */
  codes: Int32Array = new Int32Array(0);
  /** How many values the live events have. */
  distinct = 0;
  /** How many live events have a value. */
  count = 0;
  private readonly texts: StringDictionary;
  /** By code, how many live events have it. */
  private uses = new Int32Array(0);
  private readonly decoded: (string | boolean)[] = [];
  /** By code, the number that its text spells. Filled in as codes are asked about; until then Infinity. */
  private numbers = new Float64Array(0);
  /** How many codes have been searched for a number, and whether one was found. */
  private searched = 0;
  private hasHadNumber = false;

  constructor(name: string, type: 'string' | 'boolean') {
    this.name = name;
    this.type = type;
    this.texts = new StringDictionary(mixText(mixText(2, name), '='));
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

  /** Whether any text has spelled a number. Once it is true it stays so, and a query that was accepted stays valid. */
  get holdsNumbers(): boolean {
    while (!this.hasHadNumber && this.searched < this.codeCount) {
      const code = this.searched++;
      this.hasHadNumber = this.texts.startsLikeNumber(code) && !Number.isNaN(this.numberOfCode(code));
    }
    return this.hasHadNumber;
  }

  /** How many live events have a value that is not of the column's type. */
  get strayCount(): number {
    if (this.type === 'string') return 0;
    const codes = ['true', 'false'].flatMap((text) => this.texts.find(text) ?? []);
    return codes.reduce((others, code) => others - this.uses[code], this.count);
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
    if (code === MISSING_CODE) return;
    this.count--;
    if (--this.uses[code] === 0) this.distinct--;
  }

  valueOfCode(code: number): string | boolean {
    if (code < this.decoded.length) return this.decoded[code];
    const text = this.texts.textOf(code);
    return this.type === 'boolean' && (text === 'true' || text === 'false') ? text === 'true' : text;
  }

  numberOfCode(code: number): number {
    if (code >= this.numbers.length) this.numbers = withCapacity(this.numbers, this.codeCount, Infinity);
    if (this.numbers[code] === Infinity) this.numbers[code] = numberIn(this.texts.textOf(code));
    return this.numbers[code];
  }

  valueAt(row: number): string | boolean | undefined {
    return this.codes[row] === MISSING_CODE ? undefined : this.valueOfCode(this.codes[row]);
  }

  /** What the row counts as in a range or a sum; NaN if nothing. */
  numberAt(row: number): number {
    return this.codes[row] === MISSING_CODE ? NaN : this.numberOfCode(this.codes[row]);
  }

  /** A number that is equal for equal values and for no others; NaN where the value is missing. */
  keyAt(row: number): number {
    return this.codes[row] === MISSING_CODE ? NaN : this.codes[row];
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

  /** Takes over what was worked out for the column that this one was compacted from. */
  inherit(old: CategoryColumn, recoding: () => (code: number) => number): void {
    this.hasHadNumber = old.holdsNumbers;
    // The first codes are the ones that came along, and the old column has just searched them.
    this.searched = this.distinct;
    if (old.decoded.length === 0) return;
    const newCodeOf = recoding();
    const values = new Array<string | boolean | undefined>(this.codeCount);
    old.decoded.forEach((value, code) => {
      if (!Number.isNaN(newCodeOf(code))) values[newCodeOf(code)] = value;
    });
    for (const value of values) this.decoded.push(value ?? this.valueOfCode(this.decoded.length));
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
    this.countRows(0, codes.length);
  }

  get textCount(): number {
    return this.texts.size;
  }

  expectTexts(count: number | undefined): void {
    this.texts.size = count ?? 0;
    this.uses = withCapacity(this.uses, this.texts.size);
  }

  mapArrays(replace: Replace): void {
    this.codes = replace('codes', this.codes);
    this.texts.mapArrays(replace);
  }

  countRows(from: number, to: number): void {
    const { codes } = this;
    for (let row = from; row < to; row++) if (codes[row] !== MISSING_CODE) this.use(codes[row]);
  }

  private use(code: number): void {
    if (code === this.uses.length) this.uses = withCapacity(this.uses, code + 1);
    this.count++;
    if (this.uses[code]++ === 0) this.distinct++;
  }
}

export type Column = NumberColumn | CategoryColumn;

export function createColumn(name: string, type: FieldType, rows: LiveRows): Column {
  return type === 'number' ? new NumberColumn(name, rows) : new CategoryColumn(name, type);
}
