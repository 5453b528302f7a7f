import { DEFAULT_LIMITS, mostListsAndMaps } from '../../../server/limits.ts';
import { keyed, messages, opening, post, query, times, type Trial } from './trial.ts';

const { messageBytes, bodyBytes, eventBytes, queryBytes } = DEFAULT_LIMITS;
const [CSV, LINES, MSGPACK] = ['text/csv', 'application/x-ndjson', 'application/msgpack'];
/** Room for what goes round a list or a text. */
const MARGIN = 2000;
const MOST_LISTS = mostListsAndMaps(DEFAULT_LIMITS) - 10;
/** Bad rows are slow, and more of them only take longer. */
const FLOOD_BYTES = 256 * 1024;
const PLACE = '"lon":10.5,"lat":50.5';

const list = (item: string, bytes: number): string =>
  `[${`${item},`.repeat((bytes - MARGIN) / (item.length + 1))}${item}]`;
const lines = (line: (index: number) => string, bytes = bodyBytes): string =>
  times(Math.floor((bytes - MARGIN) / (line(9999).length + 1)), line).join('\n');
const polygon = (ring: unknown): object => ({ within: { type: 'Polygon', coordinates: [ring] } });

/** Long edges to and fro over all the events, as many each way as may be, and then short ones up to `count`. */
export function scribble(count: number): number[][] {
  const long = times(480, (i) => [10 + i / 480, 50 + (i % 2)]);
  const ring = [...long, ...long.map(([lon, lat]) => [lat - 40, 61 - lon])];
  const short = (i: number): number[] => [10 + i / count, 50.5 + (i % 2) / 1000 + i / count / 4];
  return [...ring, ...times(count - ring.length, (i) => short(i).map((each) => Number(each.toFixed(5))))];
}

let scribbles = 0;
/** No two are alike, so the server has none at hand. */
const freshScribble = (count: number): object => polygon(scribble(count - (scribbles++ % 1000)));
const distinct = (count: number): number[] => times(count, (i) => 100_000 + ((i * 7919) % count));

/** Each of these layers compiles a filter of its own. */
const HISTOGRAMS = keyed(DEFAULT_LIMITS.layers, { type: 'histogram', field: 'n' });

/** The dearest inputs known that each limit lets through. */
export const INSIDE_LIMITS: Trial[] = [
  {
    name: 'a message of wrong values',
    answer: /bad_query/,
    prepare: messages(() => [opening({ where: { n: { in: times(messageBytes - MARGIN, () => null) } } })]),
  },
  {
    name: 'a message of empty positions',
    answer: /bad_query/,
    prepare: messages(() => [opening(polygon(times(MOST_LISTS, () => [])))]),
  },
  {
    name: 'a message of wrong conditions',
    answer: /bad_query/,
    prepare: messages(() => [opening({ where: keyed(9000, 1) })]),
  },
  { name: 'a query of white space', answer: /"matched"/, prepare: query(() => `{${' '.repeat(bodyBytes - 2)}}`) },
  {
    name: 'a query of empty maps',
    answer: /bad_query/,
    prepare: query(() => JSON.stringify({ where: { n: { in: times(MOST_LISTS, () => ({})) } } })),
  },
  {
    name: 'a query of one long span',
    answer: /bad_query/,
    prepare: query(() => JSON.stringify({ window: { last: `${'1s'.repeat((queryBytes - MARGIN) / 2)}?` } })),
  },
  {
    name: 'a query of one long list',
    answer: /"matched":1\b/,
    prepare: query(() => `{"where":{"n":{"in":${list('1', queryBytes)}}}}`),
  },
  {
    name: 'a long list under many layers',
    answer: /"matched":\d/,
    prepare: query(() => JSON.stringify({ where: { n: { in: distinct(148_000) } }, layers: HISTOGRAMS })),
  },
  {
    name: 'small patches to a long query',
    answer: /"frame"/,
    prepare: messages(() => {
      const patches = [freshScribble(13_000), ...times(10, (from) => ({ window: { from } }))];
      return [
        opening({ where: { n: { in: times(messageBytes - MARGIN, (i) => i % 100) } } }, 1),
        ...patches.map((patch, i) => ({ t: 'patch', s: 1, p: i + 2, patch })),
        opening({}),
      ];
    }),
  },
  {
    name: 'sixteen long lists at once',
    answer: /^(?:allQueryBytes,)*(?:matched,?)+$/,
    async prepare(target) {
      const send = await query(() => JSON.stringify({ where: { n: { in: distinct(148_000) } } }))(target);
      const outcome = async (): Promise<string> => /matched|allQueryBytes/.exec(await send())?.[0] ?? 'other';
      return async () => (await Promise.all(times(16, outcome))).sort().join();
    },
  },
  {
    name: 'the latest event of every value',
    answer: /"matched":\d/,
    prepare: query(() => JSON.stringify({ latest: 'n', where: { n: { lt: Date.now() } } })),
  },
  {
    name: 'a scribble as a polygon',
    answer: /"matched":\d/,
    prepare: query(() => JSON.stringify(freshScribble(50_000))),
  },
  {
    name: 'a scribble under many layers',
    answer: /"matched":\d/,
    prepare: query(() => JSON.stringify({ ...freshScribble(50_000), where: { n: { gte: 0 } }, layers: HISTOGRAMS })),
  },
  {
    name: 'events of empty maps',
    isSlow: true,
    answer: /"rejected":0/,
    prepare: post(LINES, () => lines(() => `{${PLACE},"list":${list('{}', eventBytes)}}`)),
  },
  {
    name: 'events of keys that never repeat',
    isSlow: true,
    answer: /limits.fields/,
    prepare: post(LINES, () => lines((n) => JSON.stringify({ lon: 10.5, lat: 50.5, ...keyed(4000, 1, `${n}_key`) }))),
  },
  {
    name: 'small events of keys that never repeat',
    answer: /limits.fields/,
    prepare: post(LINES, () =>
      times(1000, (n) => `{${PLACE},${JSON.stringify(keyed(90, 1, `${n}.key`)).slice(1)}`).join('\n'),
    ),
  },
  {
    name: 'events of leaves under a long key',
    isSlow: true,
    answer: /"rejected":0/,
    prepare: post(LINES, () =>
      lines((n) => `{${PLACE},"${n}${'k'.repeat(30_000)}":${JSON.stringify(keyed(3500, 1))}}`),
    ),
  },
  {
    name: 'a table of 4,096 columns',
    isSlow: true,
    answer: /limits.fields/,
    prepare: post(CSV, () => `lon,lat${',a'.repeat(4094)}\n${lines(() => `1,1${',1'.repeat(4094)}`, bodyBytes / 8)}`),
  },
  {
    name: 'a table of 2,000 columns of times',
    answer: /limits.fields/,
    prepare: post(CSV, () => {
      const row = `1,1${',1970-01-01,1970-01-01 10:00'.repeat(1000)}`;
      return `lon,lat${',a'.repeat(2000)}\n${times(50, () => row).join('\n')}`;
    }),
  },
  {
    name: 'long times under a loose pattern',
    answer: /"error|bad_time/,
    prepare: post(CSV, () => `lon,lat,t\n${lines(() => `1,1,2024${'a'.repeat(60_000)}!`)}`, {
      time: 't',
      timeFormat: "yyyyMMMMEEEZ'?'",
    }),
  },
  {
    name: 'lines that are not JSON',
    isSlow: true,
    answer: /bad_row/,
    prepare: post(LINES, () => Buffer.alloc(FLOOD_BYTES, '{\n')),
  },
  {
    name: 'the shortest rows',
    answer: /"rejected":0/,
    prepare: post(CSV, () => `lon,lat\n${'1,1\n'.repeat(FLOOD_BYTES)}`),
  },
  {
    name: 'msgpack of one huge event and then the smallest',
    answer: /eventBytes/,
    prepare: post(
      MSGPACK,
      () => {
        const size = bodyBytes - FLOOD_BYTES;
        const huge = Buffer.alloc(size).fill(Buffer.of(0x81, 0xa1, 0x61, 0xdd), 0, 4);
        huge.writeUInt32BE(size - 8, 4);
        return Buffer.concat([huge, Buffer.alloc(FLOOD_BYTES, 0x80)]);
      },
      { lon: 'x', lat: 'y', time: null, center: [0, 0], fields: {} },
    ),
  },
];
