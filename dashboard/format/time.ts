export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const UNITS = [
  { code: 'w', word: 'week', ms: 7 * DAY },
  { code: 'd', word: 'day', ms: DAY },
  { code: 'h', word: 'hour', ms: HOUR },
  { code: 'm', word: 'minute', ms: MINUTE },
  { code: 's', word: 'second', ms: SECOND },
  { code: 'ms', word: 'millisecond', ms: 1 },
];

/** The spans to which times snap, and that "the last…" offers. */
export const ROUND_SPANS = [
  ...[1, 10, 100],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((amount) => amount * unit)),
  ...[1, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 90, 365].map((days) => days * DAY),
];

export const roundSpanBelow = (span: number): number => ROUND_SPANS.findLast((round) => round <= span) ?? 1;

const dayOf = (date: Date): string => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const clockOf = (date: Date, length: number): string => date.toISOString().split('T')[1].slice(0, length);
const dateOf = (time: number): string => `${dayOf(new Date(time))} ${new Date(time).getUTCFullYear()}`;

/** How many characters of `hh:mm:ss.mmm` it takes to show these times in full. */
function clockLength(...times: number[]): number {
  const areWhole = (unit: number): boolean => times.every((time) => time % unit === 0);
  return areWhole(DAY) ? 0 : areWhole(MINUTE) ? 5 : areWhole(SECOND) ? 8 : 12;
}

/** In UTC, like every time on the page, so that the members of a room read the same. */
export function formatTime(time: number, length = clockLength(time)): string {
  return length === 0 ? dateOf(time) : `${dateOf(time)}, ${clockOf(new Date(time), length)}`;
}

export const formatClock = (time: number): string => clockOf(new Date(time), 8);

export function formatPeriod(from: number | null, to: number | null): string {
  if (from === null) return to === null ? 'All time' : `Before ${formatTime(to)}`;
  if (to === null) return `Since ${formatTime(from)}`;
  const length = clockLength(from, to);
  const isOneDay = length > 0 && dateOf(from) === dateOf(to);
  return `${formatTime(from, length)} – ${isOneDay ? clockOf(new Date(to), length) : formatTime(to, length)}`;
}

/** An axis mark names the largest unit that starts at it. */
export function formatTick(date: Date): string {
  const length = clockLength(date.getTime());
  if (length > 0) return clockOf(date, length);
  if (date.getUTCDate() > 1) return dayOf(date);
  return date.getUTCMonth() > 0 ? MONTHS[date.getUTCMonth()] : String(date.getUTCFullYear());
}

function inWholeUnits(span: number): { amount: number; code: string; word: string } {
  const unit = UNITS.find(({ ms }) => span % ms === 0) ?? UNITS[UNITS.length - 1];
  return { ...unit, amount: span / unit.ms };
}

/** As a query writes it: `15m`. */
export function writeSpan(span: number): string {
  const { amount, code } = inWholeUnits(span);
  return `${amount}${code}`;
}

export function readSpan(text: string): number {
  const msOf = (code: string): number => UNITS.find((unit) => unit.code === code)?.ms ?? NaN;
  return [...text.matchAll(/([\d.]+)([a-z]+)/g)].reduce((sum, [, amount, code]) => sum + +amount * msOf(code), 0);
}

export function formatSpan(span: number): string {
  const { amount, word } = inWholeUnits(span);
  return amount === 1 ? word : `${amount} ${word}s`;
}
