import { quote } from '../../../protocol/suggest.ts';
import type { Diagnostics } from '../resolved.ts';
import { findZone, meaningsOf, ZONE_COLUMN } from '../time/zones.ts';
import { flagsFor, listed, setting } from './needs.ts';
import { mostly, type Sample } from './sample.ts';

const AMERICAN = new Map(Object.entries({ eastern: 'ET', central: 'CT', mountain: 'MT', pacific: 'PT' }));
/** Words that may speak of a zone without saying which. */
const HINT =
  /^(?:[ecmp]t|l[sd]?t|ist|a[sd]t|n[sd]t|[bc]rt|art|ict|pht|pkt|gst|wib|[wce]at|wet|aet)$|local|lokal|ortszeit|eastern|central|mountain|pacific|atlantic|alaska|hawaii|standard|daylight|beijing/i;
const FILLER = /^(?:date|time|datetime|timestamp|ts|dt|us|in|zone|utc|gmt|west)$/i;
const ZONE_COLUMN_NAME = /\b(?:tz|tzid|time ?zone|zeitzone|zone|(?:utc|gmt)?offset)\b|^(?:utc|gmt)$/i;
const ZONE_VALUE = /^(?:[-+]\d\d:\d\d|[-+][01]\d[03]0|\(?(?:UTC|GMT).*|[A-Z][\w. ]+ (?:Standard|Daylight) Time)$/;

function wordsIn(name: string): string[] {
  return name.replace(/([a-z])([A-Z])/g, '$1 $2').match(/[a-z]+/gi) ?? [];
}

function isZone(text: string): boolean {
  return findZone(text) !== undefined || meaningsOf(text).length > 0;
}

/** The zone in a name such as `Time (UTC+2)`, `time_pst`, `utc_time` or `Time (Eastern)`. */
function zoneInName(name: string): string | undefined {
  const spelled = /(?:UTC|GMT) ?[-+−][\d:]+/i.exec(name)?.[0] ?? /[A-Z][a-z]+\/[A-Z][\w/]+/.exec(name)?.[0];
  if (spelled !== undefined && findZone(spelled)) return spelled;
  const words = wordsIn(name);
  if (words.some((word) => /^(?:utc|gmt|zulu)|(?:utc|gmt)$/i.test(word))) return 'UTC';
  const last = words.at(-1) ?? '';
  // `west` and `wet` are words.
  if (words.length > 1 && last.length > 2 && !/^[Ww]es?t$/.test(last) && findZone(last)) return last.toUpperCase();
  // Any other word may change the meaning, as in `Central European`.
  const rest = wordsIn(/[([](.*)[)\]]/.exec(name)?.[1] ?? name).filter((word) => !FILLER.test(word));
  return rest.length === 1 ? (/^[ECMP]T$/.exec(rest[0])?.[0] ?? AMERICAN.get(rest[0].toLowerCase())) : undefined;
}

/** Whether a name may speak of a zone, as `local_time`, `Time (IST)` and `time_berlin` do. */
function hintsAtZone(name: string): boolean {
  const words = wordsIn(name).filter((word) => !FILLER.test(word));
  if (words.length === 0) return false;
  const phrase = `_${words.join('_')}_`.toLowerCase();
  const isCity = (zone: string): boolean => phrase.includes(`_${zone.replace(/.*\//, '').toLowerCase()}_`);
  const hints = (word: string): boolean => HINT.test(word) || (word.length > 2 && isZone(word));
  return words.some(hints) || Intl.supportedValuesOf('timeZone').some(isCity);
}

/** The zone in a name, or `local` where it only hints at one. */
export function zoneHint(name: string): string | undefined {
  return zoneInName(name) ?? (hintsAtZone(name) ? 'local' : undefined);
}

/**
 * The zone of times that name none. A zone column is never used unasked, because times in UTC often stand beside the
 * zone of their place.
 */
export function chooseZone(columns: string[], sample: Sample, { notes, warnings }: Diagnostics): string {
  const taken = 'Times that name no zone are taken as';
  const advice = `Set ${setting('timeZone')} to change that`;
  const named = columns.find(zoneInName);
  const zone = zoneInName(named ?? '') ?? 'UTC';
  const holders = new Set([
    ...sample.namesHolding((text) => ZONE_VALUE.test(text) || (/^[A-Z]\w\w/.test(text) && isZone(text))),
    ...sample.names.filter((name) => ZONE_COLUMN_NAME.test(wordsIn(name).join(' ')) && !columns.includes(name)),
  ]);
  const hinting = columns.find(hintsAtZone);
  if (named !== undefined) {
    const finding = `${taken} ${zone}, as the name ${quote(named)} says.`;
    if (zone === 'UTC') notes.push(finding);
    else warnings.push(`${finding} ${advice}.`);
  } else if (holders.size > 0) {
    const usable = [...holders].find((name) => mostly(sample.values(name), isZone));
    const example = usable === undefined ? '' : `, as in ${flagsFor({ timeZone: ZONE_COLUMN + usable })}`;
    warnings.push(`${taken} UTC, though ${listed([...holders])} may hold their zone. ${advice}${example}.`);
  } else if (hinting !== undefined) {
    warnings.push(`${taken} UTC, though the name ${quote(hinting)} may mean a local zone. ${advice}.`);
  } else notes.push(`${taken} UTC.`);
  return zone;
}
