const AXIS_WORDS: { lon: RegExp; lat: RegExp; kind: PositionPair['kind']; mayBeSizes?: true }[] = [
  {
    lon: /^(?:longitude|longitud|longitudine|longtitude|long|lon|lng|langengrad|laengengrad|lengtegraad|boylam|경도|долгота|经度|經度|経度)$/,
    lat: /^(?:latitude|latitud|latitudine|lattitude|lat|breitengrad|breedtegraad|enlem|위도|широта|纬度|緯度)$/,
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
  /^(?:deg|degree|degrees|dd|decimal|wgs|wgs84|84|e[5-7]|east|north|west|south|utc|gmt|local|iso|ms|sec|seconds|millis)$/;
const DATE_WORD = /^(?:date|datetime|dt|datum|fecha|дата|日期|日時)$/;
const TIME_WORD =
  /^(?:time|timestamp|stamp|ts|tst|t|epoch|unix|unixtime|when|at|zeit|uhrzeit|zeitstempel|hora|heure|время|时间|時間)$/;
const PART_WORDS = {
  year: /^(?:i?year|yr|yyyy|jahr|ano|annee|anno|jaar|an|yy|年)$/,
  month: /^(?:i?month|mo|mon|monat|mes|mois|mese|maand|月)$/,
  day: /^(?:i?day|dy|tag|dia|jour|giorno|dag|日)$/,
  hour: /^(?:hour|hr|hh|stunde|hora|heure|ora|uur|時|时)$/,
  minute: /^(?:minutes?|minuto|min|mn)$/,
  second: /^(?:second|sekunde|segundo|seconde)$/,
};
/** These name a clock, but never a whole time. */
const CLOCK_WORD = /^(?:tm|hhmm|hhmmss|hms|clock|tod|uhr|tijd|tid|horario|hrmn|saat)$/;
const PLACE_WORD = /^(?:coord(?:inate)?s?|loc(?:ation)?|pos(?:ition)?|point|geo(?:m|metry)?|shape|wkt|the)$/;
/** Numbers under such names are no times, whatever their size. */
const NO_TIME =
  /id$|uptime|runtime|elapsed|duration|boot|(?:^|[^a-z])(?:no|nr|num|number|code|key|seq|count|size|bytes|tel)$|nanos|phone|mmsi|imei/i;

/** What a name says of whose time or position a column holds. A lower rank is likelier to be the event's own. */
export const RANKS = {
  event: 0,
  plain: 1,
  start: 2,
  unknown: 3,
  unnamed: 4,
  created: 4,
  end: 4,
  secondary: 5,
  stamp: 6,
};
export type Role = keyof typeof RANKS;

/** The first role that one of a name's words has is the name's. */
const ROLE_WORDS = Object.entries({
  // When a record was handled, and when something was planned for.
  stamp: `(?:up|down)?load(?:ed)? ingest.* import(?:ed)? export(?:ed)? process(?:ed|ing) insert(?:ed)? index(?:ed)?
    interpreted crawled parsed scraped fetched retrieved extract(?:ed)? sync(?:ed)? etl server db publish(?:ed)?
    sched.* plan(?:ned)? aimed due deadline expected estimated predicted eta etd expir.* next snapshot carga caricamento`,
  // Of what happened to the record later, or of something else than the event.
  secondary: `updated? upd modif.* edited changed? maj actualiza.* aggiorna.* .*anderung.* 更新.* closed? resol.* completed? completion identified verbatim user account
    author owner home birth dob born install.* built retweeted quoted before old prev(?:ious)? min max bbox sunrise sunset`,
  end: 'e 2 end ended stop finish(?:ed)? until to dest destination dropoff arrived? arrival',
  created:
    'created? creation added entered entry submitted submission posted report(?:ed)? rptd received opened record',
  event: `event occ occur.* observ.* obs incident crash accident acq.* measure.* sampled? detect.* discover.* sight.*
    seen taken gps fix position location actual evento hecho`,
  // These are said of an event, and as well of the scraping of its record.
  plain: 'recorded captured? collect(?:ed|ion) current',
  start: 's 1 start started begin from fr origin pickup depart(?:ed|ure)?',
}).map(([role, words]) => [role as Role, new RegExp(`^(?:${words.split(/\s+/).join('|')})$`)] as const);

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
    .normalize()
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter((word) => word !== '' && !UNIT_WORD.test(word));
}

function roleOf(qualifiers: readonly string[]): Role | undefined {
  return ROLE_WORDS.find(([, form]) => qualifiers.some((word) => form.test(word)))?.[0];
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

function isAxis(word: string): boolean {
  return AXIS_WORDS.some(({ lon, lat }) => lon.test(word) || lat.test(word));
}

/** Whether `positionPairs` could have a use for the name. */
export function hasAxis(name: string): boolean {
  return RUN_IN_AXIS.test(name) || axisWords(name).some(isAxis);
}

export function positionRole(name: string): Role {
  const qualifiers = axisWords(name.replace(/\.\d$/, '')).filter((word) => !isAxis(word) && !PLACE_WORD.test(word));
  const role = roleOf(qualifiers) ?? (qualifiers.length === 0 ? 'plain' : 'unnamed');
  // `gps_lat` says no more than `lat` does.
  return role === 'event' ? 'plain' : role;
}

export function namesEnd(name: string): boolean {
  return ['end', 'secondary'].includes(positionRole(name));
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
    const byQualifiers = new Map<string, [lons: string[], lats: string[]]>();
    for (const { name, words } of columns) {
      const axis = [lon, lat].findIndex((form) => words.some((word) => form.test(word)));
      if (axis < 0) continue;
      const qualifiers = words.filter((word) => ![lon, lat][axis].test(word)).join();
      const group = byQualifiers.get(qualifiers) ?? [[], []];
      group[axis].push(name);
      byQualifiers.set(qualifiers, group);
    }
    // Of `lon`, `lat`, `longitude` and `latitude`, the first two go together, and the last two.
    const pairs = [...byQualifiers.values()].flatMap(([lons, lats]) =>
      Array.from({ length: lons.length && lats.length && Math.max(lons.length, lats.length) }, (_, index) => {
        const pair = { lon: lons.at(index) ?? lons[0], lat: lats.at(index) ?? lats[0], ...nature };
        return { pair, rank: RANKS[positionRole(pair.lon)] };
      }),
    );
    return pairs.sort((a, b) => a.rank - b.rank).map(({ pair }) => pair);
  });
}

export interface TimeName {
  /** Whether the name speaks of a time at all, of a date, and whether it could be that of a time of day. */
  telling: boolean;
  namesDate: boolean;
  namesClock: boolean;
  isNoTime: boolean;
  role: Role;
  part: keyof typeof PART_WORDS | undefined;
  /** The same for `start date` and `start time`. */
  subject: string;
}

export function timeName(name: string): TimeName {
  const split = (text: string): string[] =>
    wordsOf(text).flatMap((word) =>
      TIME_WORD.test(word) || DATE_WORD.test(word)
        ? word
        : ((
            /^(.+?)(datetime|timestamp|time|(?<!up|candi|vali|man|soli)date)$/.exec(word) ??
            /^(date)(.{4,})$/.exec(word) ??
            /^(.{3,}ed)(at)$/.exec(word)
          )?.slice(1) ?? word),
    );
  const partOf = (word: string): TimeName['part'] =>
    (Object.keys(PART_WORDS) as (keyof typeof PART_WORDS)[]).find((part) => PART_WORDS[part].test(word));
  const isQualifier = (word: string): boolean =>
    ![TIME_WORD, DATE_WORD, CLOCK_WORD, /^(?:of|on)$/].some((form) => form.test(word)) && !partOf(word);
  const words = split(name);
  const qualifiers = words.filter(isQualifier);
  const namesDate = words.some((word) => DATE_WORD.test(word));
  const namesTime = words.some((word) => TIME_WORD.test(word));
  const telling = namesDate || namesTime;
  const parts = words.map(partOf).filter(Boolean);
  const part = parts.length === 1 && (!telling || parts[0] === 'hour') ? parts[0] : undefined;
  // In `vehicle.timestamp`, the object that holds a column matters only if it has a role.
  const isBare = !split(name.replace(/^.*\.(?=.)/, '')).some(isQualifier);
  const role = roleOf(qualifiers) ?? (isBare ? 'plain' : telling || part ? 'unknown' : 'unnamed');
  // `last_accident` is another event, and `incident_clearance_date` is what came of this one.
  const isOfAnother =
    qualifiers.some((word) => /^(?:first|last)$/.test(word)) || !(isBare || roleOf(qualifiers.slice(-1)));
  return {
    ...{ telling, namesDate, part, subject: qualifiers.join(), isNoTime: NO_TIME.test(name) },
    namesClock: namesTime || part === 'hour' || words.some((word) => CLOCK_WORD.test(word)),
    // Socrata's own columns, such as `:created_at`, start with a colon.
    role: name.startsWith(':') ? 'stamp' : isOfAnother && RANKS[role] <= RANKS.plain && !isBare ? 'unknown' : role,
  };
}
