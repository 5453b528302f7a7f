import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { generateEvents } from '../../support/generators.ts';
import { DATASET, World } from '../../support/simulation.ts';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

const BINS = { type: 'histogram', field: 'value' };

function weakPartsOf(world) {
  const [manager] = world.worker.sources.managers;
  const { sessions, plan } = [...manager.groups].find(({ plan }) => plan.query.where);
  const [session] = sessions;
  const parts = { session, filter: plan.matching.filter, selection: manager.snapshot.select(plan.matching) };
  return Object.entries(parts).map(([name, part]) => [name, new WeakRef(part)]);
}

async function stillHeld(world, parts) {
  await world.run(100);
  collectGarbage();
  return parts.filter(([, part]) => part.deref()).map(([name]) => name);
}

test('a view that outlives the session which drove it keeps nothing of that session', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 50));
  const leaver = await world.open({ where: { value: { in: [1, 2, 3] } }, layers: { bins: BINS } });
  const parts = weakPartsOf(world).filter(([name]) => name === 'session');
  // A histogram leaves out its own field's filter, so both have one view.
  await world.open({ layers: { bins: BINS } });
  expect((await world.gateway.stats()).views).toBe(1);
  expect(await stillHeld(world, parts)).toEqual(['session']);
  leaver.close();
  expect(await stillHeld(world, parts)).toEqual([]);
});

test('a drag’s earlier steps are forgotten, even at a moment that another view still answers', async () => {
  const world = new World();
  world.append(generateEvents(world.random, 50));
  const [first, second] = [await world.connect(), await world.connect()];
  const [, dragger] = await world.until(
    Promise.all([
      first.open(DATASET, { layers: { bins: BINS } }),
      second.open(DATASET, { where: { group: { in: ['a'] } } }),
    ]),
  );
  const parts = weakPartsOf(world);
  expect(await stillHeld(world, parts)).toEqual(['session', 'filter', 'selection']);
  for (const group of ['b', 'c']) await world.until(dragger.update({ where: { group: { in: [group] } } }));
  expect(await stillHeld(world, parts)).toEqual(['session']);
});
