const AXIS_WORDS: { lon: RegExp; lat: RegExp; kind: PositionPair['kind'] }[] = [
  {
    lon: /^(?:longitude|longitud|longitudine|long|lon|lng|langengrad|laengengrad|lange)$/,
    lat: /^(?:latitude|latitud|latitudine|lat|breitengrad|breite)$/,
    kind: 'geographic',
  },
  { lon: /^(?:x|xcoord)$/, lat: /^(?:y|ycoord)$/, kind: 'either' },
  { lon: /^easting$/, lat: /^northing$/, kind: 'planar' },
];
/** An axis with a qualifier run into it: `slon`, `decimallatitude`, `lat1`. */
const JOINED_AXIS =
  /^(.*?)(longitude|latitude)(.*)$|^(s|e|start|end|begin|gps|geo|pickup|dropoff|dec|)(long?|lng|lat)(dd|deg|\d*)$/;
const UNIT_WORD = /^(?:deg|degree|degrees|dd|decimal|wgs|wgs84|84|east|north|utc|gmt|local|iso|ms|sec|seconds|millis)$/;
const START_WORD = /^(?:s|1|start|started|begin|from|origin|pickup|departure|first|created|occurred|event|observed)$/;
const END_WORD =
  /^(?:e|2|end|ended|stop|to|dest|destination|dropoff|arrival|last|updated?|modified|closed|expires|birth)$/;
const TIME_WORD =
  /^(?:time|timestamp|datetime|date|ts|t|dt|epoch|unixtime|when|at|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure)$/;

export interface PositionPair {
  lon: string;
  lat: string;
  kind: 'geographic' | 'either' | 'planar';
}

/** The lower-case words of a column's name, without accents and without a unit in brackets. */
function wordsOf(name: string): string[] {
  return name
    .slice(0, 256)
    .replace(/(?<=\S)\s*[([].*[)\]]\s*$/, '')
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

/** The pairs of columns whose names differ only in the axis, the likeliest first. */
export function positionPairs(names: readonly string[]): PositionPair[] {
  const columns = names.map((name) => ({ name, words: wordsOf(name).flatMap(splitAxis) }));
  return AXIS_WORDS.flatMap(({ lon, lat, kind }) => {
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
        return partner === undefined ? [] : [{ lon: name, lat: partner, kind }];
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
}

export function timeName(name: string): TimeName {
  const words = wordsOf(name).flatMap(
    (word) => /^(.+?)(datetime|timestamp|time|(?<!^up)date)$/.exec(word)?.slice(1) ?? word,
  );
  const qualifiers = words.filter((word) => !TIME_WORD.test(word));
  const telling = qualifiers.length < words.length;
  const rank = rankOf(qualifiers);
  return { telling, rank: telling || rank % 2 === 1 ? rank : Math.max(rank, 3), subject: qualifiers.join() };
}

export function namesZone(name: string): boolean {
  return /(?:^|[^a-z])(?:tz|time.?zone|zone|(?:utc|gmt).?offset|offset)(?:$|[^a-z])/i.test(name);
}
