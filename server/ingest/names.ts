const AXIS_WORDS: { lon: RegExp; lat: RegExp; kind: PositionPair['kind']; mayBeSizes?: true }[] = [
  {
    lon: /^(?:longitude|longitud|longitudine|longtitude|long|lon|lng|langengrad|laengengrad|lengtegraad|долгота|经度|經度|経度)$/,
    lat: /^(?:latitude|latitud|latitudine|lattitude|lat|breitengrad|breedtegraad|широта|纬度|緯度)$/,
    kind: 'geographic',
  },
  { lon: /^(?:lange|laenge)$/, lat: /^breite$/, kind: 'geographic', mayBeSizes: true },
  { lon: /^(?:x|xcoord)$/, lat: /^(?:y|ycoord)$/, kind: 'either' },
  { lon: /^easting$/, lat: /^northing$/, kind: 'planar' },
];
/** An axis with a qualifier run into it: `slon`, `decimallatitude`, `lat1`. */
const JOINED_AXIS =
  /^(.*?)(longitude|latitude)(.*)$|^(s|e|start|end|begin|gps|geo|pickup|dropoff|dec|)(long?|lng|lat)(dd|deg|\d*)$/;
const RUN_IN_AXIS = /^(\w{2,30})(long?|lng|lat)$/i;
const BRACKETED = /(?<=\S)\s*[([](.*)[)\]]\s*$/;
const UNIT_WORD =
  /^(?:deg|degree|degrees|dd|decimal|wgs|wgs84|84|east|north|west|south|utc|gmt|local|iso|ms|sec|seconds|millis)$/;
const START_WORD =
  /^(?:s|1|start|started|begin|from|fr|origin|pickup|depart|departed|departure|first|created|occ|occurred|event|observed)$/;
const END_WORD =
  /^(?:e|2|end|ended|stop|finish|finished|until|completed|to|dest|destination|dropoff|arrive|arrived|arrival|last|updated?|modified|closed|expires|birth)$/;
const TIME_WORD =
  /^(?:time|timestamp|datetime|date|ts|t|dt|epoch|unixtime|when|at|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|дата|время|日期|时间|時間|日時)$/;
const HOUR_WORD = /^(?:hour|hr|hh|stunde|hora|heure|ora|uur)$/;
/** These name a clock, but never a whole time. */
const CLOCK_WORD = /^(?:tm|hhmm|hhmmss|hms|clock|tod|uhr|tijd|tid)$/;

/** A position or a time is looked for under so many names of a record. */
export const NAMES_EXAMINED = 2048;

export interface PositionPair {
  lon: string;
  lat: string;
  kind: 'geographic' | 'either' | 'planar';
  /** The names also mean length and width. */
  mayBeSizes?: true;
}

/** The lower-case words of a column's name, without accents and without a unit in brackets. */
function wordsOf(name: string): string[] {
  return name
    .slice(0, 256)
    .replace(BRACKETED, (_, inside: string) => (/^(?:start|end|from|to)$/i.test(inside) ? ` ${inside}` : ''))
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter((word) => word !== '' && !UNIT_WORD.test(word));
}

/** Lower is better: a bare name, then a start, then anything else, then an end. */
function rankOf(qualifiers: readonly string[]): number {
  if (qualifiers.length === 0) return 0;
  if (qualifiers.some((word) => END_WORD.test(word))) return 4;
  return qualifiers.some((word) => START_WORD.test(word)) ? 1 : 2;
}

function splitAxis(word: string): string[] {
  const parts: (string | undefined)[] = JOINED_AXIS.exec(word)?.slice(1) ?? [word];
  return parts.filter((part): part is string => !!part && !UNIT_WORD.test(part));
}

function axisWords(name: string): string[] {
  if (name === '') return [];
  // A compass point after an axis is its unit; before one, as in `slon` and `elon`, it is a start or an end.
  return wordsOf(name.replace(/[ _°][NSEW]$/, '')).flatMap(splitAxis);
}

/** The geographic axes that a name mentions, in its order. */
export function axesIn(name: string): ('lon' | 'lat')[] {
  const words = axisWords(name.replace(/[([]/g, ' ').replace(/(lat)(?=lo?ng?)|(lo?ng?)(?=lat)/gi, '$1$2 '));
  const geographic = AXIS_WORDS.filter(({ kind }) => kind === 'geographic');
  return words.flatMap((word) =>
    (['lon', 'lat'] as const).filter((axis) => geographic.some((each) => each[axis].test(word))),
  );
}

export function namesEnd(name: string): boolean {
  return axisWords(name).some((word) => END_WORD.test(word));
}

/** The pairs of columns whose names differ only in the axis, the likeliest first. */
export function positionPairs(all: readonly string[]): PositionPair[] {
  const names = all.filter((name) => name !== '').slice(0, NAMES_EXAMINED);
  const pairs = pairsOf(names, axisWords);
  if (pairs.some(({ kind }) => kind === 'geographic')) return pairs;
  // Any qualifier may be run into the axis, as in `reclat`. But `flat` is a word, so this is tried last.
  const joined = names.filter((name) => RUN_IN_AXIS.test(name));
  return [...pairsOf(joined, (name) => RUN_IN_AXIS.exec(name.toLowerCase())?.slice(1) ?? []), ...pairs];
}

function pairsOf(names: readonly string[], wordsIn: (name: string) => string[]): PositionPair[] {
  const columns = names.map((name) => ({ name, words: wordsIn(name) }));
  return AXIS_WORDS.flatMap(({ lon, lat, ...nature }) => {
    const onAxis = (axis: RegExp): { name: string; qualifiers: string[] }[] =>
      columns
        .filter(({ words }) => words.some((word) => axis.test(word)))
        .map(({ name, words }) => ({ name, qualifiers: words.filter((word) => !axis.test(word)) }));
    const latitudes = new Map(
      onAxis(lat)
        .reverse()
        .map(({ name, qualifiers }) => [qualifiers.join(), name]),
    );
    return onAxis(lon)
      .sort((a, b) => rankOf(a.qualifiers) - rankOf(b.qualifiers))
      .flatMap(({ name, qualifiers }) => {
        const partner = latitudes.get(qualifiers.join());
        return partner === undefined ? [] : [{ lon: name, lat: partner, ...nature }];
      });
  });
}

export interface TimeName {
  /** Whether the name speaks of a time at all. */
  telling: boolean;
  /** Lower is likelier to be the event's own time; 0 is a bare name such as `time`. */
  rank: number;
  /** The same for `start date` and `start time`. */
  subject: string;
  /** Whether it could name a time of day, and whether an hour. */
  namesClock: boolean;
  namesHour: boolean;
}

export function timeName(name: string): TimeName {
  const words = wordsOf(name).flatMap(
    (word) => /^(.+?)(datetime|timestamp|time|(?<!^up)date)$/.exec(word)?.slice(1) ?? word,
  );
  const qualifiers = words.filter((word) => !TIME_WORD.test(word));
  const telling = qualifiers.length < words.length;
  const rank = rankOf(qualifiers);
  const namesHour = words.some((word) => HOUR_WORD.test(word));
  const subject = qualifiers.filter((word) => !HOUR_WORD.test(word) && !CLOCK_WORD.test(word));
  return {
    telling,
    rank: telling || rank % 2 === 1 ? rank : Math.max(rank, 3),
    subject: subject.filter((word) => !/^(?:of|day)$/.test(word)).join(),
    namesClock: telling || subject.length < qualifiers.length,
    namesHour,
  };
}

export function namesZone(name: string): boolean {
  const spaced = name.replace(/([a-z])([A-Z])/g, '$1 $2');
  return /(?:^|[^a-z])(?:tz|tzid|time.?zone|zeitzone|zone|(?:utc|gmt).?offset|offset)(?:$|[^a-z])|^(?:utc|gmt)$/i.test(
    spaced,
  );
}
