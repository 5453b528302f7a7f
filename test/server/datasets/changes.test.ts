import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bodyRows } from '../../../server/datasets/rows.ts';
import { inspectRows } from '../../../server/ingest/inspect.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { load, rowsOf } from '../ingest/support.ts';
import { engineForTest, START, valuesIn } from './support.ts';

const CHANGED = Date.UTC(2024, 5, 1);
const row = (id, n = id, more = {}) => ({
  id,
  n,
  lon: 8 + n / 100,
  lat: 47,
  seen_at: new Date(START + n).toJSON(),
  ...more,
});
const change = (op, before, after) => ({
  before,
  after,
  source: { connector: 'postgresql', table: 'fixes', ts_ms: CHANGED - 5, lsn: 1 },
  op,
  ts_ms: CHANGED,
});
const wrapped = (payload, fields = []) => ({ schema: { type: 'struct', fields }, payload });
const lines = (records) => records.map((record) => JSON.stringify(record)).join('\n');

async function feed(definition = {}, config = {}) {
  const engine = await engineForTest({ feed: { id: 'id', ...definition } }, config);
  const dataset = engine.catalog.get('feed');
  const post = async (records, scope?) => (await engine.post('feed', records, scope)).errors.map(({ code }) => code);
  return { ...engine, dataset, post, values: (field = 'n') => valuesIn(dataset.store, field) };
}

describe.each([
  ['bare', (record) => record],
  ['in Connect’s wrapper', wrapped],
])('Debezium’s envelope, %s', (_, wrap) => {
  const history = [
    change('r', null, row(1)),
    change('c', null, row(2)),
    change('u', row(1), row(1, 10)),
    change('d', { id: 2, n: null }, null),
    change('c', null, row(3)),
    change('d', row(3), null),
    change('c', null, row(3, 30)),
  ].map((record) => wrap(record));

  test('has its row in "after", and the row has the time', async () => {
    const { definition, places, times } = await load(lines(history.slice(2, 3)));
    expect(definition).toMatchObject({ lon: 'lon', lat: 'lat', time: 'seen_at' });
    expect(Object.keys(definition.fields)).toEqual(['id', 'n']);
    expect([places, times]).toEqual([[[8.1, 47]], [row(1, 10).seen_at]]);
  });

  test('gives its own time to rows that have none', async () => {
    const { definition, times, warnings } = await load(lines([wrap(change('c', null, { lon: 8, lat: 47 }))]));
    expect([definition.time, times]).toEqual(['ts_ms', [new Date(CHANGED).toJSON()]]);
    expect(warnings).toEqual([expect.stringContaining('the time of its change')]);
  });

  test('deletes in a file, in the order of its rows', async () => {
    const file = join(temporaryDirectory(), 'fixes.ndjson');
    writeFileSync(file, lines(history));
    const { values, dataset } = await feed({ file });
    expect([values(), dataset.status().rejected]).toEqual([[10, 30], 0]);
    const rows = await rowsOf(lines(history));
    expect(await inspectRows(() => [rows], { id: 'id' })).toMatchObject({ accepted: 7, rejected: 0 });
    expect(await inspectRows(() => [rows], {})).toMatchObject({ accepted: 5, rejectedByCode: { bad_row: 2 } });
  });

  test('is one event when it is a whole JSON body', async () => {
    const { dataset, limits, values } = await feed();
    const members = ['id', 'n', 'lon'].map((field) => ({ type: 'double', field }));
    const fields = ['before', 'after'].map((field) => ({ type: 'struct', field, fields: members }));
    for (const [i, record] of history.entries()) {
      const body = JSON.stringify('schema' in record ? wrapped(record.payload, fields) : record, null, i % 2);
      expect(await dataset.ingest(bodyRows(Buffer.from(body), 'application/json', limits))).toMatchObject({
        accepted: 1,
      });
    }
    expect(values()).toEqual([10, 30]);
  });

  test('reports what it cannot apply', async () => {
    const { post, values } = await feed();
    const others = [
      change('t', null, null),
      change('m', null, null),
      change('d', null, null),
      change('u', row(1), null),
    ];
    const codes = await post([change('c', null, row(1)), ...others].map((record) => wrap(record)));
    expect(codes).toEqual(['unsupported_change', 'unsupported_change', 'missing_id', 'bad_row']);
    expect(values()).toEqual([1]);
  });

  test('may be named by its paths', async () => {
    const path = 'schema' in history[0] ? 'payload.' : '';
    const { post, values, dataset } = await feed({ id: `${path}after.id` });
    expect(await post(history)).toEqual([]);
    expect(dataset.status().definition).toMatchObject({ lon: `${path}after.lon`, time: `${path}after.seen_at` });
    expect([values(`${path}after.n`), values(`${path}op`)]).toEqual([
      [10, 30],
      ['c', 'u'],
    ]);
  });

  test('lends the values that the definition names', async () => {
    const { post, values, dataset } = await feed({ time: 'ts_ms', version: 'source.lsn', fields: { op: 'string' } });
    expect(await post(history.slice(0, 3))).toEqual([]);
    expect([values('op'), dataset.status().time?.from]).toEqual([['c', 'u'], CHANGED]);
  });
});

test('an event that has its own position beside "op" and "after" is no envelope', async () => {
  const { places, definition } = await load(lines([{ lon: 8, lat: 47, op: 'd', before: { n: 1 }, after: { n: 2 } }]));
  expect([places, Object.keys(definition.fields)]).toEqual([[[8, 47]], ['op', 'before.n', 'after.n']]);
});

test('any changes, however they are cut into posts, leave the table’s rows, also after a replay of the log', async () => {
  const steps = fc.array(fc.record({ id: fc.nat(3), deletes: fc.boolean(), cuts: fc.nat(3) }), {
    maxLength: 25,
    size: 'max',
  });
  const check = async (changes) => {
    const dataDir = temporaryDirectory();
    const first = await feed({}, { dataDir });
    const table = new Map();
    const posts: object[][] = [[change('c', null, row(9))]];
    for (const [n, { id, deletes, cuts }] of changes.entries()) {
      if (cuts === 0) posts.push([]);
      posts.at(-1).push(deletes ? change('d', { id }, null) : change('u', null, row(id, 10 + n)));
      if (deletes) table.delete(id);
      else table.set(id, 10 + n);
    }
    for (const records of posts) expect(await first.post(records)).toEqual([]);
    const expected = [9, ...table.values()].sort((a, b) => a - b);
    expect(first.values()).toEqual(expected);
    await first.close();
    rmSync(join(dataDir, 'checkpoints'), { recursive: true });
    const second = await feed({}, { dataDir });
    expect(second.values()).toEqual(expected);
    await second.close();
  };
  await fc.assert(fc.asyncProperty(steps, check), { seed: 5, numRuns: 12 });
});

test('a posted deletion stays within its token’s tenant and "where"', async () => {
  const { post, values } = await feed({ tenant: 'org' });
  const create = (id, n, org) => change('c', null, row(id, n, { org }));
  const remove = (before) => change('d', before, null);
  await post([create(1, 1, 'a'), create(1, 2, 'b'), create(2, 3, 'b'), create(3, 4, 'b')]);
  expect(await post([remove({ id: 1 })])).toEqual(['missing_tenant']);
  expect(await post([remove({ id: 1, org: 'b' }), remove({ id: 1 })], { tenant: 'a' })).toEqual(['forbidden']);
  expect(values()).toEqual([2, 3, 4]);
  const scope = { tenant: 'b', where: { n: { gte: 4 } } };
  const records = [remove({ id: 2 }), remove({ id: 3 }), create(4, 5, 'b'), remove({ id: 4 })];
  expect(await post(records, scope)).toEqual(['forbidden']);
  expect(values()).toEqual([2, 3]);
});

describe('the logical types in Connect’s schema', () => {
  const base64 = (hex: string) => Buffer.from(hex, 'hex').toString('base64');
  const columns = {
    fare: ['org.apache.kafka.connect.data.Decimal', base64('fb2e'), -12.34],
    toll: ['io.debezium.data.VariableScaleDecimal', { scale: 1, value: base64('2f') }, 4.7],
    day: ['io.debezium.time.Date', 19_723, '2024-01-01'],
    opens: ['io.debezium.time.MicroTime', 30_600_000_000, '08:30:00'],
    built: ['io.debezium.time.NanoTimestamp', '-1000000000000000001', '1938-04-24T22:13:19.999999999'],
    seen_at: ['io.debezium.time.MicroTimestamp', START * 1000 + 250_000],
  };
  const record = (type, place) => {
    const entries = Object.entries({ ...columns, geom: [`io.debezium.data.geometry.${type}`, place] });
    const fields = entries.map(([field, [name]]) => ({ field, name, parameters: { scale: '2' } }));
    const after = Object.fromEntries(entries.map(([field, [, value]]) => [field, value]));
    return lines([wrapped(change('c', null, after), [{ field: 'after', type: 'struct', fields }])]);
  };
  const wkb = base64('010100000000000000000021400000000000804740');

  test.each([
    ['Point', { x: 8.5, y: 47, wkb, srid: null }],
    ['Geography', { wkb, srid: 4326 }],
  ])('are read, with a %s', async (type, place) => {
    const { events } = await load(record(type, place), { time: 'seen_at', timeZone: 'Europe/Zurich' });
    const values = Object.entries(columns).flatMap(([name, [, , value]]) => (value ? [[name, value]] : []));
    expect(events).toEqual([{ at: [8.5, 47], time: '2023-12-31T23:00:00.250Z', values: Object.fromEntries(values) }]);
  });

  test('stay as they came where the definition reads them as numbers', async () => {
    const given = { lon: 'geom.x', lat: 'geom.y', time: 'seen_at', fields: { day: 'number', fare: 'number' } } as const;
    const { events } = await load(record('Point', { x: 8.5, y: 47, wkb }), given);
    expect(events).toMatchObject([{ at: [8.5, 47], values: { day: 19_723, fare: -12.34 } }]);
  });
});
