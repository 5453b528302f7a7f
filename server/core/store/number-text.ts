import type { FieldValue } from '../../../protocol/schemas/query.ts';

const DECIMAL = /^-?(?:(?:0|[1-9]\d*)(?:\.\d+)?|(?:[1-9]|\d\.\d+)e[-+]?\d+)$/i;

/**
 * What a stored text counts as in a range or a sum. NaN unless it is a plain decimal: a code such as `007` or `4840e1`
 * is no number, and nor are more digits than a double holds.
 */
export function numberIn(text: string): number {
  if (!DECIMAL.test(text)) return NaN;
  const number = Number(text);
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER || (Number.isFinite(number) && /[.e]/i.test(text))
    ? number + 0
    : NaN;
}

/** The number that is the same value as an operand, or NaN. `"7"` is the value 7, and `"007"` and `"7.0"` are not. */
export function numberEqualTo(operand: FieldValue): number {
  if (typeof operand === 'number') return operand;
  const number = Number(operand);
  return String(number) === operand ? number : NaN;
}
