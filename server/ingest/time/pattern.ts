import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import { toNumber } from '../values.ts';
import { monthNumber } from './months.ts';
import { clockOf, fractionMs, LONGEST_TIME, ordinalDate, withClock, type WrittenTime } from './written.ts';
import { DAY_MS } from './zones.ts';

/** Unicode's letters, with those of Moment and strftime where they do not clash. */
const TOKENS = [
  [/^(?:yyyy|YYYY|y|uuuu|%Y)$/, 'year', String.raw`\d{4}`],
  [/^(?:yy|YY|%y)$/, 'year', String.raw`\d\d`],
  [/^(?:MM?|LL?|%m)$/, 'month', String.raw`\d\d?`],
  [/^(?:MMMM?|LLLL?|%b|%B)$/, 'monthName', '[a-zà-ÿ]+'],
  [/^(?:dd?|DD?|%d|%e)$/, 'day', String.raw`\d\d?`],
  [/^(?:DDD|ooo|%j)$/, 'ordinal', String.raw`\d{1,3}`],
  [/^(?:HH?|hh?|%H|%I)$/, 'hour', String.raw`\d\d?`],
  [/^(?:mm?|%M)$/, 'minute', String.raw`\d\d?`],
  [/^(?:ss?|%S)$/, 'second', String.raw`\d\d?`],
  [/^(?:S+|%f)$/, 'fraction', String.raw`\d+`],
  [/^(?:a|A|%p)$/, 'half', '[ap]m'],
  [/^(?:Z+|X+|x+|z+|%z|%Z)$/, 'zone', String.raw`[\w/+:-]+`],
  [/^(?:E+|cccc?|dddd?|%a|%A)$/, 'weekday', '[a-z]+'],
] as const;
type Part = (typeof TOKENS)[number][1];
const PIECE = /'([^']*)'|%-?[a-z]|([a-z])\2*|[^]/gi;

export interface TimePattern {
  parse(text: string): WrittenTime | undefined;
  /** The pattern's date parts in order, such as `dmy`. */
  order: string;
  /** How many digits it has if it is only those of a date, as MMddyyyy is; else 0. */
  width: number;
}

/** The `timeFormat` of days counted as spreadsheets do, where 45000.5 is noon on 15 March 2023. */
export const SERIAL_FORMAT = 'excel';

/** In milliseconds, to the second: an export has too few digits for more. */
export function shareOfDay(share: number): number {
  return Math.round((share * DAY_MS) / 1000) * 1000;
}

function parseSerial(text: string): WrittenTime | undefined {
  const days = toNumber(text, text.includes(',') ? ',' : '.');
  // Day 60 is 29 February 1900, which never was, so spreadsheets disagree on those before it.
  if (!(days > 60 && days < 3e6)) return undefined;
  return { ...ordinalDate(1900, Math.floor(days) - 1), clock: { sinceMidnight: shareOfDay(days % 1) } };
}

/** A pattern without an hour takes any usual clock after the date. */
export function compilePattern(pattern: string): TimePattern {
  if (pattern === SERIAL_FORMAT) return { order: 'ymd', width: 0, parse: parseSerial };
  const refuse = (cause: string): never => {
    throw new HullstreamError('bad_definition', `definition.timeFormat: ${cause}, as in "dd/MM/yyyy HH:mm"`);
  };
  const parts: Part[] = [];
  let source = '';
  for (const [piece, quoted] of pattern.matchAll(PIECE) as Iterable<[string, string?]>) {
    const token = TOKENS.find(([letters]) => letters.test(piece.replace('%-', '%')));
    if (token) {
      if (parts.includes(token[1]))
        refuse(`${quote(piece)} repeats the ${token[1]}; MM is the month and mm the minute`);
      parts.push(token[1]);
      source += `(?<${token[1]}>${token[2]})`;
    } else if (/^%?-?[a-z]/i.test(piece) && piece !== 'T') refuse(`${quote(piece)} is not a part of a date`);
    else source += (quoted ?? piece).replace(/[^\w\s]/g, '\\$&');
  }
  const order = parts
    .map((part) => ({ year: 'y', month: 'm', monthName: 'm', day: 'd' })[part as string] ?? '')
    .join('');
  if (!order.includes('y') || (order.includes('d') && !order.includes('m')))
    refuse('give the year, and the month of a day');
  const expression = new RegExp(`^${source}${parts.includes('hour') ? '' : String.raw`(?<rest>\D.*)?`}$`, 'i');

  return {
    order,
    width: /^(?:MM|dd|yy){3,4}$/.test(pattern) ? pattern.length : 0,
    parse(text) {
      const trimmed = text.trim();
      // Parts of any length may stand side by side, and a long text could be divided among them in too many ways.
      if (trimmed.length > LONGEST_TIME) return undefined;
      const found: Partial<Record<Part | 'rest', string>> | undefined = expression.exec(trimmed)?.groups;
      if (!found) return undefined;
      const year = Number(found.year);
      const month = found.monthName ? monthNumber(found.monthName) : Number(found.month ?? 1);
      const date = found.ordinal
        ? ordinalDate(year, Number(found.ordinal))
        : { year, month, day: Number(found.day ?? 1) };
      if (date.year !== year) return undefined;
      const written: WrittenTime = { ...date, shortYear: found.year?.length === 2 };
      if (found.hour === undefined && found.zone === undefined) return withClock(written, found.rest ?? '');
      const milliseconds = Number(found.second ?? 0) * 1000 + fractionMs(`.${found.fraction ?? 0}`);
      written.clock = clockOf(
        Number(found.hour ?? 0),
        Number(found.minute ?? 0),
        milliseconds,
        found.half?.[0],
        found.zone,
      );
      return written.clock && written;
    },
  };
}
