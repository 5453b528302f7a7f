import type { FieldType } from '../../../protocol/schemas/definition.ts';
import { isCode, isGap, isMissing, plainNumber, readings, toText, type DecimalMark } from '../values.ts';

const WORDS_KEPT = 4;
const MOST_CATEGORIES = 100;
const SENTINELS = [-999, -9999, -99999, -999.9, -9999.9];

/** What the values of one attribute look like, in constant memory. */
export class ColumnProfile {
  numbers = 0;
  booleans = 0;
  /** Values that are neither numbers nor booleans nor missing. */
  words = 0;
  lists = 0;
  /** The first few distinct words. */
  readonly examples = new Set<string>();
  /** Every distinct word, for as long as they are few. */
  categories: Set<string> | undefined = new Set();
  /** A value such as `00501`. */
  code: string | undefined;
  /** A value such as `NA`, and whether there are other words as short, among which it could be a code. */
  gap: string | undefined;
  hasShortWords = false;
  /** A number such as -9999, which instruments write for none. */
  sentinel: number | undefined;
  /** How many values can be read with only this decimal mark. */
  readonly marks: Record<DecimalMark, number> = { '.': 0, ',': 0 };
  /** A value such as `1,234` or `1.234`, under the mark that it holds. */
  readonly twoWay: Partial<Record<DecimalMark, string>> = {};
  /** Numbers and booleans that were in quotes in a record whose other numbers were not. */
  private quoted = 0;

  /** `typed` says that the record's format tells numbers from text. */
  observe(value: unknown, typed: boolean): void {
    if (typeof value === 'string') {
      if (this.words > 0 && this.categories?.has(value)) this.words++;
      else if (value !== '') this.observeText(value, typed);
    } else if (typeof value === 'boolean') this.booleans++;
    else if (typeof value === 'number') this.observeNumber(value);
    else if (Array.isArray(value)) this.lists++;
  }

  /** Undefined while there is nothing to go by. */
  type(): FieldType | undefined {
    const { numbers, booleans, words } = this;
    const total = numbers + booleans + words;
    if (total === 0) return undefined;
    if (this.code !== undefined || this.quoted === numbers + booleans) return 'string';
    const strays = total - Math.max(numbers, booleans);
    const few = strays <= Math.max(2, total / 20) || (this.examples.size < WORDS_KEPT && strays <= total / 4);
    return few && strays < total / 2 ? (numbers > booleans ? 'number' : 'boolean') : 'string';
  }

  /** The mark that the column's own values show. */
  decimalMark(): DecimalMark | undefined {
    const { '.': points, ',': commas } = this.marks;
    return points === commas ? undefined : points > commas ? '.' : ',';
  }

  private observeNumber(number: number): void {
    if (Number.isFinite(number)) this.numbers++;
    if (number <= -999 && SENTINELS.includes(number)) this.sentinel = number;
  }

  private observeWord(text: string): void {
    if (text.length < 12 && isMissing(text)) {
      if (isGap(text)) this.gap ??= text.trim();
      return;
    }
    this.words++;
    if (this.categories && this.categories.add(text).size > MOST_CATEGORIES) this.categories = undefined;
    this.hasShortWords ||= text.trim().length <= 2;
    if (this.examples.size < WORDS_KEPT) this.examples.add(toText(text) ?? text);
  }

  private observeText(text: string, typed: boolean): void {
    const number = plainNumber(text);
    if (!Number.isNaN(number)) {
      if (isCode(text)) this.code ??= text;
      // One number that can only have a point settles it, unless there are commas to outvote.
      if (this.marks['.'] <= this.marks[','] && text.includes('.')) this.observeMarks(text);
      this.observeNumber(number);
    } else if (/^[^a-df-z]*\d[^a-df-z]*$/i.test(text.slice(0, 32)) && this.observeMarks(text)) this.numbers++;
    else if (text.length < 10 && /^\s*(?:true|false)\s*$/i.test(text)) this.booleans++;
    else {
      this.observeWord(text);
      return;
    }
    if (typed) this.quoted++;
  }

  /** Whether the text is a number with either mark. */
  private observeMarks(text: string): boolean {
    const { '.': withPoint, ',': withComma } = readings(text);
    if (Number.isNaN(withPoint) && Number.isNaN(withComma)) return false;
    if (Number.isNaN(withComma)) this.marks['.']++;
    else if (Number.isNaN(withPoint)) this.marks[',']++;
    else if (withPoint !== withComma) this.twoWay[text.includes(',') ? ',' : '.'] ??= text;
    return true;
  }
}
