import { expect, test } from 'vitest';
import { Filter } from '../../../../server/core/store/filter.ts';
import { Selection } from '../../../../server/core/store/selection.ts';
import { Store } from '../../../../server/core/store/store.ts';
import { referenceMatches } from '../../../reference/index.ts';
import { Random } from '../../../support/generators.ts';
import { upTo } from '../../../support/server.ts';
import { World } from '../../../support/simulation.ts';

const comb = (teeth) => ({
  type: 'Polygon',
  coordinates: [[...upTo(2 * teeth + 1).map((i) => [(500 * i) / teeth, i % 2 ? 1000 : 100]), [1000, 0], [0, 0]]],
});
const sitesOf = (random, count) =>
  upTo(count).map((time) => ({ x: random.int(0, 1000), y: random.int(0, 1000), time }));

test('an intricate outline holds the same rows before, while and after they are tested ahead, and as more come', () => {
  const store = new Store({ projection: 'planar', center: [0, 0], resolution: 1 });
  const [random, within, events] = [new Random(1), comb(50), []];
  const filter = new Filter(store, { within });
  let pauses = 0;
  for (const count of [2500, 3, 1500]) {
    const arriving = sitesOf(random, count).map((site, i) => ({
      ...site,
      row: store.size + i,
      loggedAt: 0,
      values: [],
    }));
    store.append([], arriving);
    events.push(...arriving);
    const expected = referenceMatches(events, { within }, { resolution: 1 }).map(({ row }) => row);
    const work = filter.enclosure.gettingReady();
    do expect([...new Selection(store, undefined, filter).rows().sort()]).toEqual(expected);
    while (!work.next().done && ++pauses);
  }
  expect(pauses).toBeGreaterThan(4);
  expect(new Filter(store, { within: comb(50) }).key).toBe(filter.key);
  expect(new Filter(store, { within: comb(51) }).key).not.toBe(filter.key);
  expect(new Filter(store, { within: comb(2) }).enclosure.isReady).toBe(true);
});

test('another client is answered while the events within an intricate outline are being counted', async () => {
  const world = new World();
  world.append(sitesOf(world.random, 5000).map(({ x, y, time }) => ({ x: 100 * x, y: 100 * y, time })));
  const [slider, heavy] = [await world.open({}), await world.open({})];
  world.workTime = () => 1;
  const order = [];
  const answers = [
    heavy.update({ within: comb(400) }).then(() => order.push('heavy')),
    slider.update({ window: { to: 10 } }).then(() => order.push('slider')),
  ];
  await world.until(Promise.all(answers));
  expect(order).toEqual(['slider', 'heavy']);
  expect(heavy.summary.matched).toBe(referenceMatches(world.events, heavy.query).length);
});
