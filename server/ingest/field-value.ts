import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { isCode, isGap, isMissing, toBoolean, toNumber, toText, type DecimalMark } from './values.ts';

/** How one field's values are read. */
export interface FieldReading {
  readonly type: FieldType;
  mark: DecimalMark;
  /** `NA`, a dash and the like stand for no value. */
  hasGaps: boolean;
  /** Nobody asked for this type, so `00501` may not be made a number for its sake, nor `1` a boolean. */
  isInferred: boolean;
}

/** A list or an object, which no field can hold. */
export const UNREADABLE = Symbol('unreadable');

/** A value as it is stored: in the field's type where it has one, and otherwise as text. Undefined if it is missing. */
export function fieldValue(
  value: unknown,
  { type, mark, hasGaps, isInferred }: FieldReading,
): FieldValue | undefined | typeof UNREADABLE {
  if (type === 'number') {
    const number = toNumber(value, mark);
    if (!Number.isNaN(number) && !(isInferred && typeof value === 'string' && isCode(value))) return number;
  } else if (type === 'boolean') {
    const boolean = toBoolean(value);
    if (boolean !== undefined && (!isInferred || String(value).trim().toLowerCase() === String(boolean)))
      return boolean;
  } else if (typeof value === 'string') return hasGaps && isGap(value) ? undefined : toText(value);
  if (isMissing(value)) return undefined;
  if (typeof value === 'string') return toText(value);
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : UNREADABLE;
}

/** Whether a stored value is not of its field's type, or is the text of a number whose last digits were lost already. */
export function isStray(value: unknown, stored: FieldValue, type: FieldType): boolean {
  if (type !== 'string') return typeof stored === 'string';
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}
