import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { HullstreamError } from '../../../protocol/errors.ts';
import { JsonOutliner, memberValue } from '../../../server/ingest/formats/json-outline.ts';
import { load, recordsOf } from './support.ts';

const json = (value: unknown) => JSON.stringify(value);
const DEPOT = { name: 'd', lat: 60.5, lon: 11.5 };
const VEHICLE = { id: 1, lat: 59.9, lon: 10.7, time: '2023-05-13T07:10:00Z' };
const many = <Item>(item: Item, count = 3000) => Array<Item>(count).fill(item);

test('an outline agrees with the parsed document, wherever the pieces are cut', () => {
  const documents = fc.dictionary(fc.stringMatching(/^[a-z]{1,3}$/), fc.jsonValue({ maxDepth: 3 }));
  fc.assert(
    fc.property(documents, fc.integer({ min: 1, max: 20 }), fc.nat(2), (document, size, indent) => {
      const text = JSON.stringify(document, undefined, indent);
      const outliner = new JsonOutliner(() => true, false);
      for (let at = 0; at < text.length; at += size) outliner.push(text.slice(at, at + size));
      const [top] = outliner.outlines;
      expect([...top.keys]).toEqual(Object.keys(document));
      for (const [key, value] of Object.entries(JSON.parse(text) as object)) {
        expect(memberValue(top, key)).toEqual(value ?? undefined);
        if (Array.isArray(value)) expect(top.members.get(key)?.items).toBe(value.length);
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

describe('several lists', () => {
  test.each(
    Object.entries({
      'side by side': { depots: [DEPOT], vehicles: [VEHICLE, VEHICLE] },
      'the second far behind the first': { depots: many(DEPOT), vehicles: [VEHICLE, VEHICLE] },
      'at different depths': { depots: [DEPOT], live: { 'fleet "A"': [VEHICLE, VEHICLE] } },
      'one by ids': { depots: [DEPOT], vehicles: { 1: VEHICLE, 2: VEHICLE } },
      'one with points': { depots: [DEPOT], vehicles: many({ location: 'POINT (1 2)' }, 2) },
    }),
  )('%s are asked about, and each choice works', async (_, document) => {
    const error = (await recordsOf(json(document)).catch((cause: unknown) => cause)) as HullstreamError;
    expect(error).toMatchObject({ code: 'needs_setting', message: expect.stringContaining('--list "depots"') });
    const counts = [];
    for (const { settings } of error.choices ?? []) {
      counts.push((await recordsOf(json(document), { given: settings })).length);
    }
    const depots = document.depots.length;
    expect(counts).toEqual([Math.max(depots, 2), Math.min(depots, 2), depots + 2]);
  });

  test('are found behind texts that hold brackets and quotes', async () => {
    const depots = many({ ...DEPOT, name: '\\"]}, "a": [{\\' });
    expect(await recordsOf(json({ depots, vehicles: [VEHICLE] }), { given: { list: 'vehicles' } })).toEqual([VEHICLE]);
  });

  test('with the same keys are all read', async () => {
    const document = { buses: many(VEHICLE), count: 3001, trams: [VEHICLE], ferries: [] };
    const records = await recordsOf(json(document));
    expect(records).toEqual([...many({ ...VEHICLE, $list: 'buses' }), { ...VEHICLE, $list: 'trams' }]);
  });

  test('may first show in a later page', async () => {
    const pages = [
      { buses: [VEHICLE], trams: [] },
      { buses: [], trams: [VEHICLE] },
    ];
    expect(await recordsOf(pages.map(json).join('\n'))).toMatchObject([{ $list: 'buses' }, { $list: 'trams' }]);
  });

  test('one that holds no positions is named in a note', async () => {
    const { events, notes } = await load(json({ links: many({ rel: 'next' }, 9000), vehicles: [VEHICLE] }));
    expect(events).toHaveLength(1);
    expect(notes).toContainEqual(expect.stringMatching(/those of "vehicles".*"links".*--list/));
  });

  test('too many to outline are refused', async () => {
    const document = Object.fromEntries(many(0, 1500).map((_, i) => [`v${i}`, [VEHICLE]]));
    await expect(recordsOf(json(document))).rejects.toThrow(/too many lists/);
  });

  test('a name that a file lacks is refused, while a stream goes on taking events', async () => {
    const given = { list: 'vehicle' };
    await expect(recordsOf(json({ vehicles: [VEHICLE] }), { given })).rejects.toThrow(/"vehicles"/);
    expect(await recordsOf(json(VEHICLE), { given, origin: 'stream' })).toEqual([VEHICLE]);
  });

  test('an event keeps its own lists', async () => {
    for (const event of [
      { ...VEHICLE, stops: [DEPOT, DEPOT], matrix: [[1, 2]] },
      { location: 'POINT (1 2)', readings: [{ a: 1 }, { a: 2 }], path: [[1, 2]] },
      { type: 'LineString', coordinates: [[1, 2]] },
    ]) {
      expect(await recordsOf(json(event))).toEqual([event]);
    }
    const event = { p: 1, q: 2, readings: [[1, 2]] };
    expect(await recordsOf(json(event), { given: { lon: 'p' } })).toEqual([event]);
  });
});

describe('rows as arrays', () => {
  const NAMES = ['lon', 'lat', 'time', 'size'];
  const ROWS = [
    [8.54, 47.37, '2024-05-13T10:00:00Z', 1.5],
    [8.55, 47.38, '2024-05-14T11:30:00Z', null],
  ];
  const RECORDS = ROWS.map((row) => Object.fromEntries(NAMES.map((name, i) => [name, row[i]])));
  const described = (key: string) => NAMES.map((name) => ({ [key]: name, type: 'any' }));

  test.each(
    Object.entries({
      'under a header': json([NAMES, ...ROWS]),
      'under a title and a header': json({ range: 'A1:D4', values: [['Sales'], [], NAMES, ...ROWS] }),
      'on lines': [NAMES, ...ROWS].map(json).join('\n'),
      'beside columns': json({ columns: NAMES, index: [0, 1], data: ROWS }),
      'before their fields': json({ result: { records: ROWS, fields: described('id') } }),
      'beside a schema': json({ schema: { fields: described('name') }, rows: ROWS }),
      'as ClickHouse has them': json({ meta: described('name'), data: ROWS, rows: 2 }),
      'as ERDDAP has them': json({ table: { columnNames: NAMES, columnUnits: NAMES, rows: ROWS } }),
    }),
  )('%s', async (_, text) => {
    expect(await recordsOf(text)).toEqual(RECORDS);
  });

  test('names may follow any number of rows', async () => {
    expect(await recordsOf(json({ rows: many(ROWS[0]), columns: NAMES }))).toEqual(many(RECORDS[0]));
  });

  test('Socrata’s own columns are left out, and its locations have named parts', async () => {
    const columns = [
      { name: 'created_at', fieldName: ':created_at', position: 0, cachedContents: { top: many({ item: 'x' }, 9000) } },
      { name: 'Case Number', fieldName: 'case', position: 1 },
      { name: 'Place', fieldName: 'place', position: 2, subColumnTypes: ['human_address', 'latitude', 'longitude'] },
    ];
    const view = { columns, approvals: [{ state: 'approved' }], grants: [{ type: 'viewer' }] };
    const { events } = await load(json({ meta: { view }, data: [[1700000000, 'a', [null, '47.5', '8.25']]] }));
    expect(events).toMatchObject([{ at: [8.25, 47.5] }]);
    expect(events[0].values).toEqual({ case: 'a' });
  });

  test('without names, no row is taken for a header', async () => {
    const rows = [
      ['a', 500_000, 5_400_000],
      ['b', 500_001, 5_400_001, true],
    ];
    const records = [
      { 'column 1': 'a', 'column 2': 500_000, 'column 3': 5_400_000 },
      { 'column 1': 'b', 'column 2': 500_001, 'column 3': 5_400_001, 'column 4': true },
    ];
    for (const text of [json(rows), json({ time: 1, states: rows }), rows.map(json).join('\n')]) {
      expect(await recordsOf(text)).toEqual(records);
    }
  });

  test('a bad row costs only itself', async () => {
    const text = `{"columns":${json(NAMES)},"data":[${json(ROWS[0])},[1,oops],[1,2],7,${json(ROWS[1])}]}`;
    expect(await recordsOf(text)).toEqual([RECORDS[0], 'bad_row', 'bad_row', 'bad_row', RECORDS[1]]);
  });

  test('a posted table is bounded in width', async () => {
    await expect(recordsOf(json([NAMES, ...ROWS]), { mostColumns: 3 })).rejects.toThrow(/limits\.fields/);
  });
});
