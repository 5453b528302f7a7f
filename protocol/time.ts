const UNIT_MS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };
const SPAN = /^(?:\d+(?:\.\d+)?(?:ms|[smhdw]))+$/;
const INSTANT =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d)([.,]\d+)?)?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?)?)?$/i;
const BASIC_FORMAT = /^(\d{4})(\d\d)(\d\d)(?:(T\d\d)(\d\d)(\d\d)?|$)/i;

/** Milliseconds in a positive span such as `15m` or `1h30m`; NaN for anything else. */
export function parseSpan(text: string): number {
  if (!SPAN.test(text)) return NaN;
  let total = 0;
  for (const [, amount, unit] of text.matchAll(/([\d.]+)([a-z]+)/g)) total += Number(amount) * UNIT_MS[unit];
  return total > 0 && total < Infinity ? total : NaN;
}

/** Epoch milliseconds of an ISO 8601 calendar date or time, in UTC unless it has an offset; NaN for anything else. */
export function parseInstant(text: string): number {
  const extended = text.replace(
    BASIC_FORMAT,
    (_, year: string, month: string, day: string, ...time: (string | undefined)[]) =>
      `${year}-${month}-${day}${time.slice(0, 3).filter(Boolean).join(':')}`,
  );
  const parts: (string | undefined)[] | null = INSTANT.exec(extended);
  if (!parts) return NaN;
  const part = (index: number, absent = 0): number => Number(parts[index] ?? absent);
  const [month, day, hour, minute, second] = [part(2, 1) - 1, part(3, 1), part(4), part(5), part(6)];
  const date = new Date(0);
  date.setUTCFullYear(part(1), month, day);
  const fraction = Number(`0.${parts[7]?.slice(1) ?? '0'}e3`);
  const sinceMidnight = ((hour * 60 + minute) * 60 + second) * 1000 + fraction;
  if (date.getUTCMonth() !== month || minute > 59 || second > 59 || sinceMidnight > UNIT_MS.d) return NaN;
  if (part(9) > 23 || part(10) > 59) return NaN;
  const offset = (parts[8] === '-' ? -1 : 1) * (part(9) * 60 + part(10)) * UNIT_MS.m;
  return date.getTime() + sinceMidnight - offset;
}
