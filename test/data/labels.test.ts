import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client-sdk/index.ts';
import { measure, tornadoStore } from '../../load/bench/labels-tornadoes.ts';
import { createProjection } from '../../protocol/projection.ts';
import { labels } from '../../server/core/layers/labels/index.ts';
import { referenceLabels } from '../reference/labels.ts';
import { LayerDriver } from '../support/layer-driver.ts';
import { serverForTest } from '../support/server.ts';
import { dataFile } from './folder.ts';

const SIZE = 150_000;
const DAY = 86_400_000;
const SHAPES = ['square', 'disc'] as const;
const tornadoes = (count: number) => tornadoStore(dataFile('.'), count);

test.each(SHAPES)('with %ss, online reaches 80 percent of greedy, and greedy 84 of exact', async (shape) => {
  const [many, few] = [tornadoes(5900), tornadoes(100)];
  const volume = async (store, method) => (await measure(store, { size: SIZE, shape, method })).volume;
  expect((await volume(many, 'online')) / (await volume(many, 'greedy'))).toBeGreaterThanOrEqual(0.8);
  const best = await volume(few, 'exact');
  expect((await volume(few, 'greedy')) / best).toBeGreaterThanOrEqual(0.84);
  expect(best / (await volume(few, 'partition'))).toBeLessThanOrEqual(shape === 'disc' ? 7 : 4);
});

test.each(['online', 'greedy', 'partition', 'combined'] as const)('%s equals a recomputation', (method) => {
  const { x, y, time, size, columns } = tornadoes(1500);
  const weightOf = (row: number) => columns.get('weight')!.valueAt(row);
  const driver = new LayerDriver(labels);
  driver.append(
    Array.from({ length: size }, (_, i) => ({ x: x[i], y: y[i], time: time[i], fields: { value: weightOf(i) } })),
  );
  const view = driver.open();
  for (const shape of SHAPES) {
    const spec = { type: 'labels', size: SIZE, shape, weight: 'value', method } as const;
    for (const query of [{}, { window: { from: '2005-04-01', to: '2005-07-01' } }]) {
      expect(view.update(query, spec).labels).toEqual(referenceLabels(driver.events, query, spec));
    }
  }
});

test('a year that slides over the tornadoes labels the strongest, with no overlap and no blinking', async () => {
  const definition = { lon: 'slon', lat: 'slat', time: ['date', 'time'], center: [-95, 37] } as const;
  const file = dataFile('spc-tornadoes-2005-2014.csv.gz');
  const server = await serverForTest({ datasets: { tornadoes: { ...definition, file } } });
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const projection = createProjection({ projection: 'mercator', center: [-95, 37], resolution: 1 });
  const session = await client.open('tornadoes', {
    layers: { x: { type: 'labels', size: SIZE, weight: 'mag', text: 'st' } },
  });

  const seen = new Set<string>();
  let before = new Set<string>();
  for (let from = Date.UTC(2010, 0, 1); from < Date.UTC(2012, 0, 1); from += 7 * DAY) {
    await session.update({ window: { from, to: from + 365 * DAY } });
    await session.settled();
    const { features } = session.layer('x');
    const centres = features.map(({ geometry: { coordinates } }) => projection.project(coordinates[0], coordinates[1]));
    // Degrees are rounded on the way out, so a metre is allowed.
    const overlap = ([ax, ay], [bx, by]) => Math.max(Math.abs(ax - bx), Math.abs(ay - by)) < SIZE - 1;
    expect(centres.filter((a, i) => centres.slice(0, i).some((b) => overlap(a, b)))).toEqual([]);
    expect(features.filter(({ id }) => seen.has(id) && !before.has(id))).toEqual([]);
    before = new Set(features.map(({ id }) => id));
    for (const id of before) seen.add(id);

    // Joplin, 22 May 2011: no other tornado of magnitude 5 came near it.
    const joplin = features.filter(({ properties }) => properties.text === 'MO' && properties.weight === 5);
    expect(joplin).toHaveLength(from < Date.UTC(2011, 4, 22) && from + 365 * DAY > Date.UTC(2011, 4, 23) ? 1 : 0);
  }
  expect(seen.size).toBeGreaterThan(300);
});
