import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { finish } from '../../../server/core/geometry/work.ts';
import { findColumn, unknownField } from '../../../server/core/store/field-names.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { serverForTest } from '../../support/server.ts';
import { engineForTest, eventsIn, PLANE, START } from './support.ts';

const event = (n: number, fields: object) => ({ x: n, y: 1, time: START + n, ...fields });
const VALUES = [1001, 'EV-7', 7, '007', true, '12345678901234567891', '4840e1', 2.5];
const LAYERS = {
  all: { type: 'points', fields: ['v'] },
  bins: { type: 'histogram', field: 'v', byValue: true },
  kinds: { type: 'density', cell: 1000, measure: 'distinct', field: 'v', values: true },
  sum: { type: 'density', cell: 1000, measure: 'sum', field: 'v', values: true },
};
const texts = (values) => values.map(String).sort();
const shown = ({ features }, name = 'v') => texts(features.map(({ properties }) => properties[name]));

describe.each([1001, 'EV-7', true])('a field whose first value is %j', (first) => {
  test.each(['memory', 'checkpoint', 'log'])('keeps every later value, read from the %s', async (from) => {
    const dataDir = from === 'memory' ? undefined : temporaryDirectory();
    let engine = await engineForTest({ fleet: PLANE }, { dataDir });
    for (const [n, v] of [first, ...VALUES].entries()) {
      expect(await engine.post('fleet', [event(n, { v })])).toMatchObject({ accepted: 1 });
    }
    if (dataDir) {
      await engine.close();
      if (from === 'log') rmSync(join(dataDir, 'checkpoints'), { recursive: true });
      engine = await engineForTest({ fleet: PLANE }, { dataDir });
    }
    const ask = (query) => engine.gateway.query('fleet', { latest: 'v', layers: LAYERS, ...query });
    const passing = async (v) => shown((await ask({ where: { v } })).layers.all);

    const { all, bins, kinds, sum } = (await ask({})).layers;
    expect([shown(all), texts(bins.bins.map(({ value }) => value))]).toEqual([texts(VALUES), texts(VALUES)]);
    expect([shown(kinds, 'value'), shown(sum, 'value')]).toEqual([['8'], ['1010.5']]);
    for (const value of VALUES) {
      expect([await passing({ in: [value] }), await passing({ in: [`${value}`] })]).toEqual([
        [`${value}`],
        [`${value}`],
      ]);
    }
    expect(await passing({ notIn: VALUES.slice(2) })).toEqual(['1001', 'EV-7']);
    expect(await passing({ gte: 5 })).toEqual(['1001', '7']);
    expect(await passing({ missing: true })).toEqual([]);

    const fleet = engine.catalog.get('fleet');
    expect(eventsIn(finish(fleet.store.compacted()).store)).toEqual(eventsIn(fleet.store));
    const narrow = fleet.seenBy({ where: { v: { in: ['007', '2.5'] } } });
    expect(eventsIn(narrow.store).map((text) => text.split('=')[1])).toEqual(['007', '2.5']);
  });
});

test('a stray is revised, removed and counted like any value, in a tenant’s copy too', async () => {
  const { catalog, post } = await engineForTest({ fleet: { ...PLANE, id: 'id', tenant: 'org' } });
  const [fleet, acme] = [catalog.get('fleet'), { tenant: 'acme' }];
  await post('fleet', [event(1, { id: 'a', org: 'acme', zip: 98101 })]);
  const copy = fleet.seenBy(acme);
  await post('fleet', [
    event(2, { id: 'b', org: 'acme', zip: '02134' }),
    event(3, { id: 'b', org: 'beta', zip: 'N1' }),
  ]);
  await post('fleet', [event(2, { id: 'b', org: 'acme', zip: '02135' })]);
  expect(eventsIn(copy.store).map((text) => text.split('zip=')[1])).toEqual(['98101', '02135']);
  expect([fleet.status().strayValues, fleet.status(acme).strayValues]).toEqual([{ zip: 2 }, { zip: 1 }]);
  await fleet.remove('b', acme);
  expect([fleet.status().strayValues, fleet.status(acme).strayValues]).toEqual([{ zip: 1 }, {}]);
});

test('bounds that could match nothing are refused', async () => {
  const { gateway, post } = await engineForTest({ fleet: PLANE });
  await post('fleet', [event(1, { speed: 3, name: 'a' })]);
  await expect(gateway.query('fleet', { where: { speed: { gte: '3' } } })).rejects.toThrow(/holds numbers, but "3"/);
  await expect(gateway.query('fleet', { where: { name: { gte: 3 } } })).rejects.toThrow(/holds strings, but 3/);
});

describe('a name in a query', () => {
  test('finds the one field that is like it, wherever it stands', async () => {
    const { gateway, post } = await engineForTest({ shops: PLANE });
    await post(
      'shops',
      [1, 2, 3, 4].map((n) => event(n, { NAME: `s${n % 3}`, 'Sale Price ($)': n })),
    );
    const ask = (name: string, price: string) =>
      gateway.query('shops', {
        latest: name,
        where: { [price]: { gte: 3 } },
        layers: {
          best: { type: 'points', limit: 1, orderBy: price },
          prices: { type: 'histogram', field: price },
          sum: { type: 'density', cell: 10, measure: 'sum', field: price, values: true },
          labels: { type: 'labels', size: 0.5, weight: price, text: name },
          heat: {
            type: 'influence',
            measure: 'sum',
            field: price,
            raster: 4,
            facilities: { dataset: 'shops', where: { [name]: { in: ['s2'] } } },
          },
        },
      });
    const exact = await ask('NAME', 'Sale Price ($)');
    expect(exact).toMatchObject({ matched: 2, layers: { heat: { facilities: 1 } } });
    expect(await ask('name', 'sale_price')).toEqual(exact);
    const { layers } = await gateway.query('shops', { layers: { all: { type: 'points', fields: ['name'] } } });
    expect(shown(layers.all, 'name')).toEqual(['s0', 's1', 's1', 's2']);
    const twice = { where: { name: { in: ['s1'] }, NAME: { in: ['s2'] } } };
    await expect(gateway.query('shops', twice)).rejects.toThrow('two of its names mean the field "NAME"');
  });

  test('is judged by the fields that the token sees', async () => {
    const { catalog, post } = await engineForTest({ shops: { ...PLANE, tenant: 'org' } });
    await post('shops', [event(1, { org: 'acme', NAME: 'a' }), event(2, { org: 'beta', Name: 'b' })]);
    const shops = catalog.get('shops');
    expect(unknownField(shops.store, 'name')).toBe('unknown field "name"; it could be "NAME" or "Name"');
    const stores = [shops.store, shops.seenBy({ tenant: 'acme' }).store];
    expect(stores.map((store) => findColumn(store, 'name')?.name)).toEqual([undefined, 'NAME']);
  });

  test('follows the fields as they come, in an open session', async () => {
    const server = await serverForTest({ datasets: { shops: PLANE } });
    const client = await connect(server.url);
    try {
      const session = await client.open('shops', {
        latest: 'name',
        layers: { all: { type: 'points', fields: ['name'] } },
      });
      const steps = [
        [{ NAME: 1 }, ['1']],
        [{ NAME: 'EV-7' }, ['1', 'EV-7']],
        [{ Name: 'b' }, []],
        [{ name: 'c' }, ['c']],
      ] as const;
      for (const [n, [fields, expected]] of steps.entries()) {
        await server.ingest('shops', [event(n, fields)]);
        await vi.waitFor(() => expect(shown(session.layer('all'), 'name')).toEqual(expected), 5000);
      }
    } finally {
      client.close();
    }
  });
});
