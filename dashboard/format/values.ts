import type { Condition, FieldValue } from '../../client-sdk/index.ts';
import { formatNumber, formatShort } from './numbers.ts';

export function formatValue(value: FieldValue): string {
  if (typeof value === 'number') return formatNumber(value);
  return value === '' ? '(empty)' : String(value);
}

/** For a label, which has room for four digits. */
export const briefText = (value: FieldValue): string =>
  typeof value === 'number' ? formatShort(Number(value.toPrecision(4))) : String(value);

const formatBound = (bound: number | string): string => (typeof bound === 'number' ? formatShort(bound) : bound);

function formatList(values: readonly FieldValue[]): string {
  const more = values.length > 2 ? ` +${values.length - 2}` : '';
  return values.length === 0 ? 'nothing' : values.slice(0, 2).map(formatValue).join(', ') + more;
}

/** A filter in a few words, without its field's name. */
export function formatCondition({ gt, gte, lt, lte, in: among, notIn, missing }: Condition): string {
  const bound = (sign: string, value: number | string | undefined): string[] =>
    value === undefined ? [] : [`${sign} ${formatBound(value)}`];
  const closed =
    gte !== undefined && lte !== undefined
      ? [[...new Set([gte, lte])].map(formatBound).join(' – ')]
      : [...bound('≥', gte), ...bound('≤', lte)];
  return [
    ...bound('>', gt),
    ...closed,
    ...bound('<', lt),
    ...(among ? [formatList(among)] : []),
    ...(notIn ? [`not ${formatList(notIn)}`] : []),
    ...(missing === undefined ? [] : [missing ? 'missing' : 'present']),
  ].join(', ');
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The server's messages are written to follow a colon. */
export const sentence = (message: string): string => message.charAt(0).toUpperCase() + message.slice(1);
