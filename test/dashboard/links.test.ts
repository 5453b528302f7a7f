import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeLayers, queryFor, sdkCode } from '../../dashboard/export/text.ts';
import { initialsOf, readPresence } from '../../dashboard/room/presence.ts';
import { conditionOf, freeName } from '../../dashboard/state/queries.ts';
import { readRoute, writeRoute } from '../../dashboard/state/route.ts';

const text = fc.oneof(
  fc.string({ unit: 'grapheme', minLength: 1 }),
  fc.constantFrom('a&b=c#d+%2C', '"\n`${x}', '__proto__'),
);
const query = fc.tuple(text, text).map(([field, value]) => ({ where: { [field]: { in: [value] } } }));

test('a link carries any names and values', () => {
  fc.assert(
    fc.property(fc.record({ dataset: text, room: text, query, hidden: fc.array(text) }), (route) => {
      const { hash } = new URL(writeRoute(route), 'http://localhost/');
      expect(JSON.stringify(readRoute(hash), ['dataset', 'room', 'hidden'])).toBe(
        JSON.stringify(route, ['dataset', 'room', 'hidden']),
      );
      expect(JSON.stringify(readRoute(hash).query)).toBe(JSON.stringify(route.query));
    }),
    { seed: 3 },
  );
});

test('a link keeps the view short, and leaves the viewport out', () => {
  const route = { query: { viewport: [0, 0, 1, 1] }, view: [-122.51234567, 47.1, -121.9, 47.81239] };
  expect(writeRoute(route)).toBe('#query=%7B%7D&view=-122.5123,47.1,-121.9,47.8124');
});

test.each(['{"where":', '[]', 'null', '%'])('a link with the query %s is known to be damaged', (broken) => {
  const route = readRoute(`#dataset=a&query=${broken}&view=3,2,1,x`);
  expect(route).toMatchObject({ dataset: 'a', isDamaged: true, query: undefined, view: undefined });
});

test('the SDK code opens the very query, whatever its text', async () => {
  await fc.assert(
    fc.asyncProperty(text, query, async (dataset, wanted) => {
      const opened = [];
      const session = { summary: {}, on() {}, settled() {} };
      const connect = (url) => ({ open: (...args) => opened.push(url, ...args) && session });
      const body = sdkCode('https://host/geo/', dataset, wanted).replace(/^import.*/, '');
      await new Function('connect', 'console', `return (async () => {${body}})()`)(connect, { log() {} });
      expect(JSON.stringify(opened)).toBe(JSON.stringify(['wss://host/geo/', dataset, wanted]));
    }),
    { seed: 4 },
  );
});

test('an export has only the shown layers, with ids kept apart', () => {
  const layers = { a: { type: 'aoi' }, b: { type: 'aoi' } };
  expect(queryFor({ latest: 'id', viewport: [0, 0, 1, 1], layers }, ['b'])).toEqual({
    latest: 'id',
    layers: { b: layers.b },
  });
  const layer = { features: [{ id: 'outliers', properties: { kind: 'outliers' } }] };
  expect(mergeLayers({ a: layer, b: layer, chart: { bins: [] } }).features).toEqual([
    { id: 'a/outliers', properties: { layer: 'a', kind: 'outliers' } },
    { id: 'b/outliers', properties: { layer: 'b', kind: 'outliers' } },
  ]);
});

test('names do not collide, with each other or with what every object has', () => {
  expect(freeName('area', ['area', 'area-2'])).toBe('area-3');
  expect(conditionOf({ where: {} }, 'constructor')).toBeUndefined();
});

test("another program's presence is taken only where it makes sense", () => {
  for (const given of [null, 7, 'x', { cursor: [1, '2'], view: [3, 0, 1, 1], holding: {} }]) {
    expect(readPresence(given)).toEqual({});
  }
  expect(readPresence({ cursor: [1, 2], holding: 'window', more: 1 })).toEqual({ cursor: [1, 2], holding: 'window' });
  expect(['Ada King Lovelace', 'Guest 2', '😀'].map(initialsOf)).toEqual(['AL', 'G2', '😀']);
});
