import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { DEFAULT_LIMITS, mostListsAndMaps } from '../../../server/limits.ts';
import { announce, call, EVENTS, keyed, messages, opening, post, query, times, type Trial } from './trial.ts';

const { messageBytes, bodyBytes, eventBytes, queryBytes, nesting, fields, layers, sessions } = DEFAULT_LIMITS;
const PLACE = { lon: 10.5, lat: 50.5, time: '2024-01-01' };
const ROOT = dirname(createRequire(import.meta.url).resolve('hullstream/package.json'));

const fixture = (name: string): Buffer => readFileSync(join(ROOT, 'test/fixtures/formats', name));
const nested = (levels: number): string => '['.repeat(levels) + ']'.repeat(levels);
const afterGoodEvent = (event: object): Trial['prepare'] =>
  post('application/json', () => JSON.stringify([PLACE, { ...PLACE, ...event }]));

/** A small workbook with other cells, and a text that they may share. */
function workbook(cells: string, shared = ''): Uint8Array {
  const parts = unzipSync(fixture('plain.xlsx'));
  const relations = 'xl/_rels/workbook.xml.rels';
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings';
  const relation = `<Relationship Id="shared" Type="${type}" Target="sharedStrings.xml"/></Relationships>`;
  return zipSync({
    ...parts,
    [relations]: strToU8(Buffer.from(parts[relations]).toString().replace('</Relationships>', relation)),
    'xl/sharedStrings.xml': strToU8(`<sst><si><t>${shared}</t></si></sst>`),
    'xl/worksheets/sheet1.xml': strToU8(`<worksheet><sheetData>${cells}</sheetData></worksheet>`),
  });
}

/** Input past each limit whose default can be reached at once. */
export const PAST_LIMITS: Trial[] = [
  {
    name: 'a socket message',
    answer: /closed with 1009.*messageBytes/,
    prepare: messages(() => [opening({ latest: 'x'.repeat(messageBytes) })]),
  },
  {
    name: 'a nested socket message',
    answer: /nesting/,
    prepare: messages(() => [Buffer.alloc(messageBytes, 0x91).fill(0, messageBytes - 1)]),
  },
  {
    name: 'sessions on a connection',
    answer: /limit_exceeded.*sessions/,
    prepare: messages(() => times(sessions + 1, (s) => opening({}, s + 1))),
  },
  {
    name: 'messages in a second',
    answer: /limit_exceeded.*messagesPerSecond/,
    prepare: messages(() => [opening({}, 1), ...times(5000, (p) => ({ t: 'patch', s: 1, p: p + 2, patch: {} }))]),
  },
  {
    name: 'a body',
    answer: /limit_exceeded.*bodyBytes/,
    prepare: (target) => () => announce(target, `POST /v1/datasets/${EVENTS}/events`, bodyBytes + 1),
  },
  {
    name: 'a query of empty lists',
    answer: /limit_exceeded.*queryBytes/,
    prepare: query(() => `[${'[],'.repeat(queryBytes / 2)}0]`),
  },
  {
    name: 'lists in a query',
    answer: /limit_exceeded.*more lists.*queryBytes/,
    prepare: query(() => JSON.stringify(times(mostListsAndMaps(DEFAULT_LIMITS), () => []))),
  },
  {
    name: 'lists in a socket message',
    answer: /more lists.*queryBytes/,
    prepare: messages(() => [opening(times(messageBytes - 100, () => []))]),
  },
  {
    name: 'columns in a table',
    answer: /limit_exceeded.*20002 columns.*limits.fields/,
    prepare: post('text/csv', () => `lon,lat${',a'.repeat(20_000)}\n1,1${',1'.repeat(20_000)}`),
  },
  { name: 'a nested query', answer: /limit_exceeded.*nesting/, prepare: query(() => nested(100_000)) },
  {
    name: 'layers in a query',
    answer: /limit_exceeded.*layers/,
    prepare: query(() => JSON.stringify({ layers: keyed(layers + 1, { type: 'aoi' }) })),
  },
  {
    name: 'fields in a definition',
    answer: /limit_exceeded.*limits.fields/,
    prepare: (target) => () =>
      call(target, 'PUT /v1/datasets/wide', JSON.stringify({ fields: keyed(fields + 1, 'number') })),
  },
  {
    name: 'fields in an event',
    answer: /"accepted":1.*limit_exceeded.*limits.fields/,
    prepare: afterGoodEvent(keyed(fields + 1, 1)),
  },
  {
    name: 'an event',
    answer: /"accepted":1.*limit_exceeded.*eventBytes/,
    prepare: afterGoodEvent({ note: 'x'.repeat(eventBytes) }),
  },
  {
    name: 'a nested event',
    answer: /"accepted":1.*limit_exceeded.*nesting/,
    prepare: afterGoodEvent({ list: JSON.parse(nested(nesting)) as unknown }),
  },
  {
    name: 'an event in the future',
    answer: /"accepted":1.*future_time.*futureMs/,
    prepare: afterGoodEvent({ time: new Date(Date.now() + 48 * 3_600_000) }),
  },
];

/** Small files that unpack to more than a body may hold. */
export const INFLATING: Trial[] = [
  {
    name: 'gzip',
    prepare: post('text/csv', () => Buffer.concat(Array<Buffer>(1000).fill(gzipSync(Buffer.alloc(1 << 20, 'a'))))),
  },
  { name: 'a workbook’s XML', prepare: post('application/zip', () => workbook(' '.repeat(bodyBytes))) },
  {
    name: 'a workbook’s shared text',
    prepare: post('application/zip', () => {
      const row = (n: number): string => `<row r="${n + 1}"><c r="A${n + 1}" t="s"><v>0</v></c></row>`;
      return workbook(times(20_000, row).join(''), 'x'.repeat(60_000));
    }),
  },
  { name: 'a Parquet dictionary', prepare: post('application/octet-stream', () => fixture('inflating.parquet')) },
].map((trial) => ({ ...trial, answer: /limit_exceeded.*bodyBytes/ }));
