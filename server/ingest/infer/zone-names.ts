import { findZone } from '../time/zones.ts';

const AMERICAN: [RegExp, string][] = [
  [/^(?:ET|[Ee]astern|EASTERN)$/, 'America/New_York'],
  [/^(?:CT|[Cc]entral|CENTRAL)$/, 'America/Chicago'],
  [/^(?:MT|[Mm]ountain|MOUNTAIN)$/, 'America/Denver'],
  [/^(?:PT|[Pp]acific|PACIFIC)$/, 'America/Los_Angeles'],
];
/** Zones that are not read, since each has several meanings or is also a word. */
const UNCLEAR = /^(?:[ecmp]t|l[sd]?t|ist|a[sd]t|n[sd]t|[bc]rt|art|ict|pht|pkt|gst|wib|[wce]at|wet|aet)$/i;
const REGION =
  /local|lokal|ortszeit|eastern|central|mountain|pacific|atlantic|alaska|hawaii|standard|daylight|beijing/i;
const FILLER = /^(?:date|time|datetime|timestamp|ts|dt|us|in|zone)$/i;

function wordsIn(name: string): string[] {
  return name.replace(/([a-z])([A-Z])/g, '$1 $2').match(/[a-z]+/gi) ?? [];
}

/** Whether a cell holds a zone, even one that cannot be used. */
export function isZoneName(text: string): boolean {
  if (
    /^(?:[-+]\d\d:\d\d|[-+][01]\d[03]0|(?:UTC|GMT).*|\((?:UTC|GMT).*|IST|[A-Z][\w. ]+ (?:Standard|Daylight) Time)$/.test(
      text,
    )
  )
    return true;
  return /^(?:[A-Z]{3,4}|[A-Z]\w+\/[A-Z][\w/+-]+)$/.test(text) && findZone(text) !== undefined;
}

/** The zone in a name such as `Time (UTC+2)`, `time_pst` or `Time (Eastern)`. */
export function zoneInName(name: string): string | undefined {
  const spelled = /(?:UTC|GMT) ?[-+−][\d:]+/i.exec(name)?.[0] ?? /[A-Z][a-z]+\/[A-Z][\w/]+/.exec(name)?.[0];
  if (spelled !== undefined && findZone(spelled)) return spelled;
  const words = wordsIn(name);
  const last = words.at(-1) ?? '';
  // `west` and `wet` are words, and UTC and GMT are the default.
  if (words.length > 1 && last.length > 2 && !/^(?:[Ww]es?t|UTC|[Uu]tc|GMT|[Gg]mt)$/.test(last) && findZone(last))
    return last.toUpperCase();
  // Any other word may change the meaning, as in `Central European`.
  const rest = wordsIn(/[([](.*)[)\]]/.exec(name)?.[1] ?? name).filter((word) => !FILLER.test(word));
  return rest.length === 1 ? AMERICAN.find(([form]) => form.test(rest[0]))?.[1] : undefined;
}

/** Whether a name may speak of a zone, as `local_time`, `Time (IST)` and `time_berlin` do. */
export function hintsAtZone(name: string): boolean {
  const words = wordsIn(name).filter((word) => !FILLER.test(word));
  if (REGION.test(name)) return true;
  if (
    words.some((word) => UNCLEAR.test(word) || (word.length > 2 && !/^(?:utc|gmt|west)$/i.test(word) && findZone(word)))
  )
    return true;
  if (words.length === 0) return false;
  const phrase = `_${words.join('_')}_`.toLowerCase();
  return Intl.supportedValuesOf('timeZone').some((zone) =>
    phrase.includes(`_${zone.replace(/.*\//, '').toLowerCase()}_`),
  );
}
