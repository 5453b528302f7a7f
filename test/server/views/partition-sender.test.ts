import { expect, test, vi } from 'vitest';
import { decodeBody } from '../../../protocol/atoms/body.ts';
import { finish } from '../../../server/core/geometry/work.ts';
import { PartitionSender } from '../../../server/views/partition-sender.ts';
import { partitionCells } from '../../reference/density.ts';
import { referenceMatches } from '../../reference/index.ts';
import { generateEvents, randomBox, randomQuery } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { DATASET, World } from '../../support/simulation.ts';
import { partitionOf, randomFeatures, sentFeatures } from '../core/partitions/support.ts';

const AREAS = { type: 'density', partition: 'areas', thresholds: [1, 3, 9], values: true };

function worldWithPartitions(seed = 0) {
  const world = new World({ seed });
  const events = generateEvents(world.random, 500);
  const features = { areas: randomFeatures(world.random, events), others: randomFeatures(world.random, events) };
  const { partitions } = world;
  for (const [name, list] of Object.entries(features)) partitions.set(name, partitionOf(list, { planar: true }, name));
  world.append(events.slice(0, 200));

  function check(result, query) {
    const { x: spec } = query.layers;
    if (!spec.partition) return expectRecomputation(result, world.events, query);
    const sent = sentFeatures(partitions.get(spec.partition));
    const atoms = partitionCells(referenceMatches(world.events, query), spec, query.viewport, features[spec.partition]);
    const cells = atoms.map((atom) => atom.split(',').map(Number)).sort(([a], [b]) => a - b);
    expect(result.layers.x.features).toEqual(
      cells.map(([index, , level, count, value]) => {
        const { id, properties, geometry } = sent[index];
        return { type: 'Feature', id, geometry, properties: { ...properties, kind: 'cell', level, count, value } };
      }),
    );
  }
  return { world, check, later: events.slice(200) };
}

/** How many bodies with a partition a connection has been sent. */
const deliveries = ({ received }) =>
  received.flatMap(({ layers = [] }) => layers).filter(([, body]) => body && decodeBody(body).delta.partition).length;

test('a partition is sent once, through drags, jumps, pans, shared views and new events', async () => {
  const { world, check, later } = worldWithPartitions();
  const { random } = world;
  const sessions = [await world.open({ layers: { x: AREAS } }), await world.open({ layers: { x: AREAS } })];
  const places = Array.from({ length: 6 }, () => ({
    ...randomQuery(random, world.events),
    viewport: random.chance(0.3) ? randomBox(random, world.events) : undefined,
    layers: { x: { ...AREAS, values: random.chance(0.5), key: random.pick([undefined, undefined, 'group']) } },
  }));
  for (const event of later.slice(0, 100)) {
    const session = random.pick(sessions);
    world.append([event]);
    await world.until(session.replace(random.pick(places)));
    check(session.result(), session.query);
  }
  expect(world.wires.map(deliveries)).toEqual([1, 1]);
  expect(sessions.map(({ resyncs }) => resyncs)).toEqual([0, 0]);
});

test('nor is it sent again to a client that fell far behind, or after a compaction', async () => {
  const { world, check, later } = worldWithPartitions();
  const session = await world.open({ layers: { x: AREAS, y: { type: 'points' } } });
  const [wire] = world.wires;
  const [send, held] = [wire.send.bind(wire), []];
  await world.open(session.query);
  wire.send = (bytes) => held.push(bytes);
  for (const event of later) {
    world.append([event]);
    await world.run(20);
  }
  wire.send = send;
  held.forEach(send);
  await world.run(100);
  check(session.result(), session.query);

  world.expire(450_000);
  world.source.store = finish(world.source.store.compacted()).store;
  world.publisher.changed(DATASET);
  await world.until(session.update({ layers: { y: null } }));
  check(session.result(), session.query);
  expect(Object.keys(session.result().layers)).toEqual(['x']);
  expect([deliveries(wire), session.resyncs]).toEqual([1, 0]);
});

test('a client that has lost track, or its connection, is sent it anew', async () => {
  const { world, check, later } = worldWithPartitions();
  const session = await world.open({ layers: { x: AREAS } });
  world.wires[0].isDeaf = true;
  world.append(later.slice(0, 50));
  await world.run(100);
  world.wires[0].isDeaf = false;
  world.append(later.slice(50, 100));
  await world.run(100);
  expect(session.resyncs).toBe(1);
  check(session.result(), session.query);

  world.wires[0].cut();
  world.append(later.slice(100));
  await world.run(5000);
  check(session.result(), session.query);
  expect(world.wires.map(deliveries)).toEqual([2, 1]);
});

test('a layer goes from any kind of cell to any other, and the changes keep a map in step', async () => {
  const { world, check } = worldWithPartitions(1);
  const kinds = [AREAS, { ...AREAS, partition: 'others' }, { type: 'density', cell: 20, values: true }];
  const session = await world.open({ layers: { x: AREAS } });
  const map = new Map(session.layer('x').features.map((feature) => [feature.id, feature]));
  session.on('frame', (frame) => {
    const { added, changed, removed } = frame.changes('x');
    for (const { id } of removed) map.delete(id);
    for (const feature of [...added, ...changed]) map.set(feature.id, feature);
  });
  for (const kind of [1, 0, 2, 0, 1, 2, 1]) {
    await world.until(session.update({ layers: { x: kinds[kind] } }));
    check(session.result(), session.query);
    expect(map).toEqual(new Map(session.layer('x').features.map((feature) => [feature.id, feature])));
  }
  await expect(world.until(session.update({ layers: { x: { ...AREAS, partition: 'other' } } }))).rejects.toThrow(
    'unknown partition "other"; the nearest is "others"',
  );
  check(session.result(), session.query);
  expect(session.resyncs).toBe(0);
});

test('a session that takes one frame is sent only the features that it shows', async () => {
  const { world } = worldWithPartitions();
  const query = { layers: { x: { ...AREAS, key: 'flag' } } };
  const frame = await world.until(world.gateway.snapshot(DATASET, { value: query }));
  const sent = JSON.parse(decodeBody(frame.layers[0][1]).delta.partition.added.texts[0]);
  expect(sent.filter(Boolean).map(([id]) => id)).toEqual(['true']);
  expect(sent).toHaveLength(world.partitions.get('areas').size);
});

test('a partition is not copied for sessions whose connection has filled up, until it clears', async () => {
  const { world } = worldWithPartitions();
  const client = await world.dial();
  const completions = vi.spyOn(PartitionSender.prototype, 'complete');
  const copies = () => completions.mock.calls.length;
  // A turn fills a slice, and the first frame fills the connection.
  world.workTime = () => 5;
  client.unread = [];
  const { channel } = client.connection;
  const filled = vi.spyOn(channel, 'unsentBytes').mockImplementation(() => 2 ** 21 * client.unread.length);
  for (let s = 0; s < 10; s++) client.say({ t: 'open', s, p: 1, dataset: DATASET, query: { layers: { x: AREAS } } });
  await world.run(200);
  expect(copies()).toBe(1);
  filled.mockRestore();
  client.resume();
  await world.run(200);
  expect([copies(), deliveries(client)]).toEqual([10, 10]);
});
