import { quote } from '../../protocol/suggest.ts';

export type DecimalMark = '.' | ',';

const MISSING = /^(?:|-+|[–—.?]|n\.?\/?a\.?|<na>|na[nt]|null|none|nil|undefined|missing|\\N|\(null\)|#[a-z/0]+[!?]?)$/i;
/** `NA` and `None` are not among these: as text they may be Namibia and an answer. */
const MISSING_TEXT = new Set('N/A n/a n.a. #N/A #VALUE! #REF! #DIV/0! NULL null (null) NaN nan <NA> \\N'.split(' '));
const GAP = /^(?:NA|-+|[–—.?])$/;
const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
  ['yes', true],
  ['no', false],
  ['1', true],
  ['0', false],
]);
const WITH_POINT =
  /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|(?=\.\d))(?:\.\d*)?(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+|(?=,\d))(?:,\d+)?(?:e[-+]?\d+)?$/i;
const LONGEST_NUMBER = 64;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const [MINUS, POINT, ZERO, NINE] = Buffer.from('-.09');

/** Whether a value that should be a number, a boolean or a time is one of the usual spellings of none. */
export function isMissing(value: unknown): boolean {
  if (typeof value === 'string') return MISSING.test(value.trim());
  return value === undefined || value === null || (typeof value === 'number' && !Number.isFinite(value));
}

/** Whether a text is a spelling of none that could also be a code. Its column decides. */
export function isGap(text: string): boolean {
  return GAP.test(text.trim());
}

/** A text or a number as it was written, and nothing for any other value. */
export function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

/** A value as it may appear in a message. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : 'a list or an object';
}

/** Up to 15 digits and a point; else NaN. Both the digits and the power of ten are exact, so their quotient is right. */
function shortDecimal(text: string): number {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let digits = 0;
  let point = -1;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && point < 0) point = at;
    else return NaN;
  }
  const count = text.length - start - (point < 0 ? 0 : 1);
  if (count === 0 || count > 15) return NaN;
  const size = point < 0 ? digits : digits / POWERS_OF_TEN[text.length - 1 - point];
  return start === 0 ? size : -size;
}

/** The number, if the text is one as JSON would write it, give or take spaces and leading zeros; else NaN. */
export function plainNumber(text: string): number {
  const short = shortDecimal(text);
  if (!Number.isNaN(short)) return short;
  const number = Number(text);
  // `Number` also takes blank text and "0x1f".
  if (number === 0 ? !text.includes('0') : !Number.isFinite(number)) return NaN;
  return text.charCodeAt(0) <= 48 && /^\s*0[box]/i.test(text) ? NaN : number;
}

/** What a number that a person or a spreadsheet wrote is worth with each decimal mark: NaN if it cannot have it. */
export function readings(text: string): Record<DecimalMark, number> {
  if (text.length > LONGEST_NUMBER) return { '.': NaN, ',': NaN };
  const signed = text
    .normalize('NFKC')
    .trim()
    .replace(/[−–]/, '-')
    .replaceAll('’', "'")
    .replace(/^\((.*)\)$|^(.*\d)-$/, '-$1$2')
    .replace(/^(-?)\p{Sc} ?| ?\p{Sc}$/u, '$1');
  const finite = (digits: string): number => (Number.isFinite(Number(digits)) ? Number(digits) : NaN);
  return {
    '.': WITH_POINT.test(signed) ? finite(signed.replace(/[, ']/g, '')) : NaN,
    ',': WITH_COMMA.test(signed) ? finite(signed.replace(/[. ']/g, '').replace(',', '.')) : NaN,
  };
}

/** NaN for what is no number. The mark decides only what can be read both ways, such as `1,234`. */
export function toNumber(value: unknown, mark: DecimalMark): number {
  if (typeof value !== 'string') return typeof value === 'number' && Number.isFinite(value) ? value : NaN;
  if (value === '') return NaN;
  const plain = mark === '.' || !value.includes('.') ? plainNumber(value) : NaN;
  if (!Number.isNaN(plain)) return plain;
  const both = readings(value);
  return Number.isNaN(both[mark]) ? both[mark === '.' ? ',' : '.'] : both[mark];
}

export function toBoolean(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  return typeof value === 'string' || typeof value === 'number'
    ? BOOLEANS.get(String(value).trim().toLowerCase())
    : undefined;
}

/** Text that looks the same is the same: trimmed, composed, and with plain spaces. Undefined if there is none. */
export function toText(text: string): string | undefined {
  const trimmed = text.trim();
  if (trimmed === '' || (trimmed.length <= 7 && MISSING_TEXT.has(trimmed))) return undefined;
  if (!/[\u0080-\uffff]/.test(trimmed)) return trimmed;
  return trimmed
    .replaceAll('\u00a0', ' ')
    .replace(/\p{Surrogate}/gu, '\ufffd')
    .normalize();
}

/**
 * Digits that a number would spoil: a leading zero, more than a double holds, or a hexadecimal id whose only letter is
 * an `e`. Scientific notation has a point, a sign, or one digit before its `e`.
 */
export function isCode(text: string): boolean {
  let end = text.charCodeAt(0) === MINUS ? 1 : 0;
  while (end < text.length && text.charCodeAt(end) >= ZERO && text.charCodeAt(end) <= NINE) end++;
  // Nearly every number is settled here, without a pattern.
  if (end < text.length && text.charCodeAt(end) === POINT) return false;
  if (end === text.length && end < 16) return end > 1 && text.charCodeAt(0) === ZERO;
  if (/^\s*(?:0\d+|(?:0|\d{2,})e\d+|\de0\d{2,})\s*$/i.test(text)) return true;
  return text.length >= 16 && /^\s*[-+]?\d+\s*$/.test(text) && !Number.isSafeInteger(Number(text));
}
