import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { encode } from '../../protocol/msgpack.ts';
import { isRecord } from '../../protocol/objects.ts';
import { parseDefinition } from '../../protocol/schemas/definition.ts';
import { parseInstant, parseSpan } from '../../protocol/time.ts';
import { bodyRows } from '../../server/datasets/rows.ts';
import { parseRecord } from '../../server/ingest/read.ts';
import { isRejection } from '../../server/ingest/records.ts';
import { TimeReader } from '../../server/ingest/time/reader.ts';
import { DEFAULT_LIMITS } from '../../server/limits.ts';
import { csv, NOW, rowsOf } from '../server/ingest/support.ts';
import type { Random } from '../support/generators.ts';
import { numberedEvents } from '../support/server.ts';
import {
  fuzz,
  mutateBytes,
  mutateText,
  mutateValue,
  outcomeOf,
  repeatedly,
  TIMEOUT_MS,
  withHostilePart,
} from './mutate.ts';
import { fuzzedCore } from './support.ts';

const LONG = { timeout: TIMEOUT_MS };
const TIMES = [
  '2024-05-13T14:05:00.123+02:00',
  '20240513T140500',
  '2024-W20-1',
  '2024-134',
  '13/05/2024 2:05 PM',
  '13-MAY-24',
  'May 13th, 2024 at 14:05 CEST',
  '2024-05-13 14:05 Europe/Berlin',
  '1715609100',
  '-1715609100000',
  '45425.5',
  '0000-01-01',
  '9999-12-31T24:00-23:59',
  '1h30m',
];
const FORMATS = [undefined, 'dd/MM/yyyy HH:mm', '%d-%b-%y', 'yyyy-DDD', "yyyyMMdd'T'HHmmssZ", 'excel', 'd/M/yy HHmm'];
const DEFINITIONS = [
  {},
  {},
  {
    lon: 'lon',
    lat: 'lat',
    time: 'time',
    timeZone: 'Europe/Berlin',
    center: [-122, 47],
    fields: { n: 'number', kind: 'string' },
  },
  { projection: 'planar', resolution: 0.001, time: null, decimalMark: ',', id: 'kind', version: 'n' },
  { projection: 'stereographic', center: [-122, 47], time: ['time', 'clock'], timeFormat: 'yyyy-MM-dd HHmm' },
  { time: 'n', timeUnit: 's', retention: { age: '30d', events: 4 }, clock: 'event', lon360: true, nullIsland: true },
];

function eventsFor(random: Random) {
  const time = random.chance(0.3) ? { time: random.pick(TIMES) } : {};
  return numberedEvents(5).map((event) => ({
    ...event,
    ...time,
    clock: '1405',
    kind: 'ab'[event.n % 2],
    price: '1,234.5',
  }));
}

const asFeature = ({ lon, lat, ...properties }) => ({
  type: 'Feature',
  id: 1,
  geometry: { type: 'Point', coordinates: [lon, lat, 3] },
  properties,
});
const asWkt = ({ lon, lat, ...rest }) => ({ geom: `POINT (${lon} ${lat})`, ...rest });
const asNested = ({ lon, lat, ...rest }) => ({
  gps: { lon: `${-lon} W`, lat: `${lat}°N` },
  location: [lon, lat],
  ...rest,
});

/** Events in any text format or msgpack, changed as values, as bytes, or not at all. */
function bodyFor(random: Random, isChanged = true): Uint8Array {
  let events = eventsFor(random).map(random.pick([(event) => event, (event) => event, asFeature, asWkt, asNested]));
  const how = isChanged ? random.int(0, 4) : -1;
  if (how === 0) return withHostilePart(random, events, encode);
  if (how === 1 || how === 2)
    events = events.map((event) => (random.chance(0.5) ? repeatedly(random, event, mutateValue) : event));
  const cells = (event) =>
    Object.values(event ?? {}).map((cell) => (typeof cell === 'object' ? JSON.stringify(cell) : cell));
  const table = () => csv([Object.keys(events[0] ?? {}), ...events.map(cells)], random.pick([...',;\t|']));
  const bytes = Buffer.from(
    random.pick([
      table,
      () => Buffer.from(`\ufeffTitle\r\n${table()}`, 'utf16le'),
      () => gzipSync(table()),
      () => JSON.stringify(events, null, 1),
      () => JSON.stringify({ type: 'FeatureCollection', features: events }),
      () => events.map((event) => JSON.stringify(event)).join('\n'),
      () => encode(events),
    ])(),
  );
  return how > 2 ? repeatedly(random, bytes, mutateBytes) : bytes;
}

test(
  'a definition and two bodies are taken or refused with a code, and what is accepted can be queried',
  LONG,
  async () => {
    const { catalog, gateway, limits, expectNoFailure } = await fuzzedCore();
    const outcomes = await fuzz(15, async (random) => {
      const given = random.pick(DEFINITIONS);
      const definition = random.chance(0.4) ? repeatedly(random, given, mutateValue) : given;
      const defined = await outcomeOf(definition, () => catalog.define('fuzzed', parseDefinition(definition)));
      if (defined !== 'ok') return defined;
      const dataset = catalog.get('fuzzed');
      let [outcome, accepted] = ['', 0];
      for (const body of [bodyFor(random, random.chance(0.5)), bodyFor(random)]) {
        outcome = await outcomeOf([definition, Buffer.from(body).toString('latin1')], async () => {
          const report = await dataset.ingest(bodyRows(body, undefined, limits), random.pick(['file', 'stream']));
          accepted += report.accepted;
          expect(report.visible).toBeUndefined();
          JSON.stringify(dataset.status());
          const { events } = await gateway.query('fuzzed', { layers: { all: { type: 'points' } } });
          if (!definition.id && !definition.retention) expect(events).toBe(accepted);
          expectNoFailure();
        });
      }
      await catalog.drop('fuzzed');
      return outcome === 'ok' && accepted === 0 ? 'rejected' : outcome;
    });
    expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'bad_definition', 'bad_file', 'needs_setting']));
  },
);

test('where the bytes are cut into pieces changes no row, past the limits too', LONG, async () => {
  const options = { limits: { ...DEFAULT_LIMITS, eventBytes: 150 } };
  // Enough to get past the head, which is always read whole.
  const filler = encode(Array(3000).fill({ lon: 1.5, lat: 2.5 }));
  const outcomes = await fuzz(3, async (random) => {
    const body = Buffer.concat([
      filler,
      withHostilePart(random, eventsFor(random).map(asFeature), encode),
      encode({ last: 1 }),
    ]);
    const read = (size) =>
      rowsOf(body, options, size).then(
        (rows) => rows.slice(3000),
        ({ code }) => code,
      );
    const whole = await read(Infinity);
    expect(await read(random.int(5, 200))).toEqual(whole);
    return typeof whole === 'string' ? whole : 'ok';
  });
  expect([...outcomes].sort()).toEqual(['bad_file', 'ok']);
});

test('a record from Kafka is an object or a rejection', LONG, async () => {
  const outcomes = await fuzz(100, (random) => {
    const [event] = eventsFor(random);
    const whole = random.pick([encode(event), Buffer.from(JSON.stringify(event))]);
    const bytes = random.chance(0.5) ? withHostilePart(random, event, encode) : repeatedly(random, whole, mutateBytes);
    const record = parseRecord(bytes, DEFAULT_LIMITS);
    if (isRejection(record)) return record.code;
    expect(isRecord(record) && Object.getPrototypeOf(record)).toBe(Object.prototype);
    return 'ok';
  });
  expect([...outcomes].sort()).toEqual(['bad_row', 'limit_exceeded', 'ok']);
});

test('a time is a number or a rejection', LONG, async () => {
  const outcomes = await fuzz(200, async (random) => {
    const changed = (text) => (text && random.chance(0.5) ? repeatedly(random, text, mutateText) : text);
    const [text, timeFormat, clock] = [
      random.pick(TIMES),
      random.pick(FORMATS),
      random.pick([undefined, '2:05 PM']),
    ].map(changed);
    const timeZone = changed(random.pick([undefined, undefined, '+05:30', 'America/Chicago']));
    let time;
    const outcome = await outcomeOf([text, timeFormat, clock, timeZone], () => {
      for (const parse of [parseInstant, parseSpan]) expect(Math.abs(parse(text))).not.toBe(Infinity);
      time = new TimeReader({ timeFormat, timeZone }).read(text, NOW, clock);
      if (!isRejection(time)) expect(Number.isFinite(time)).toBe(true);
    });
    return isRejection(time) ? time.code : outcome;
  });
  expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'bad_time', 'ambiguous_time', 'bad_definition']));
});

// Each of these takes a process, so there are few.
test.each(['snappy.parquet', 'geo-wkb.parquet', 'plain.xlsx'])(
  'a damaged %s gives rows or a code',
  LONG,
  async (name) => {
    const whole = readFileSync(new URL(`../fixtures/formats/${name}`, import.meta.url));
    const outcomes = await fuzz(1, (random) => {
      if (random.chance(0.85)) return 'skipped';
      const bytes = Buffer.from(whole);
      for (let count = 0; count < 3; count++) bytes[random.int(5, bytes.length - 1)] = random.int(0, 255);
      return outcomeOf(bytes, () => rowsOf(bytes, { maxInflatedBytes: DEFAULT_LIMITS.bodyBytes }));
    });
    expect(outcomes.size).toBeGreaterThan(1);
  },
);
