import { expect, test } from 'vitest';
import * as numbers from '../../dashboard/format/numbers.ts';
import * as time from '../../dashboard/format/time.ts';
import { formatCondition } from '../../dashboard/format/values.ts';
import { parseSpan } from '../../protocol/time.ts';

test.each([
  [1995, '1995'],
  [250_000, '250K'],
  [2_150_000, '2.15M'],
  [98_178, '98,178'],
  [0.1 + 0.2, '0.3'],
  [-0, '0'],
  [3e-9, '3e-9'],
])('%d is shortened to %s, and never to another number', (value, text) => {
  expect(numbers.formatShort(value)).toBe(text);
});

test('a share is never rounded to none or all', () => {
  expect([0, 0.001, 0.5, 0.999, 1].map(numbers.formatPercent)).toEqual(['0%', '<1%', '50%', '>99%', '100%']);
});

test('lengths and areas carry their unit', () => {
  expect([numbers.formatLength(800, false), numbers.formatLength(1500, false)]).toEqual(['800 m', '1.5 km']);
  expect([numbers.formatArea(2.5e6, false), numbers.formatArea(2.5e6, true)]).toEqual(['2.5 km²', '2,500,000 units²']);
});

test('a period is as precise as its ends, in UTC', () => {
  const at = (text: string) => Date.parse(`${text}Z`);
  expect(time.formatPeriod(at('1950-04-28T00:00'), at('1951-01-01T00:00'))).toBe('28 Apr 1950 – 1 Jan 1951');
  expect(time.formatPeriod(at('2024-03-09T00:00'), at('2024-03-09T14:30'))).toBe('9 Mar 2024, 00:00 – 14:30');
  expect(time.formatPeriod(at('2024-03-09T08:00:05'), null)).toBe('Since 9 Mar 2024, 08:00:05');
  expect(time.formatPeriod(null, null)).toBe('All time');
});

test('spans are written and read as the server reads them', () => {
  for (const span of [...time.ROUND_SPANS, 90_000, 1234]) expect(parseSpan(time.writeSpan(span))).toBe(span);
  for (const text of ['1h30m', '1.5d', '250ms', '2w']) expect(time.readSpan(text)).toBe(parseSpan(text));
});

test.each([
  [{ gte: 200_000, lte: 450_000 }, '200K – 450K'],
  [{ gte: 3, lte: 3 }, '3'],
  [{ gt: 0, lte: 5 }, '> 0, ≤ 5'],
  [{ in: ['a', '', 'c', 'd'] }, 'a, (empty) +2'],
  [{ notIn: [true], missing: false }, 'not true, present'],
])('the filter %j reads "%s"', (condition, text) => {
  expect(formatCondition(condition)).toBe(text);
});
