import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { decode, encode } from '../../../protocol/msgpack.ts';
import { BroadcastGroup } from '../../../server/gateway/broadcast.ts';
import { Framer } from '../../../server/views/framer.ts';
import { generateEvents } from '../../support/generators.ts';
import { expectRecomputation } from '../../support/results.ts';
import { World } from '../../support/simulation.ts';

const QUERY = { layers: { area: { type: 'aoi' } } };

test('a frame that is completed for each member decodes as if it had been encoded for that member alone', () => {
  const counter = fc.constantFrom(0, 1, 127, 128, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32);
  const members = fc.array(fc.tuple(counter, counter, counter), { minLength: 1 });
  const agrees = (list, keys) => {
    const shared = Object.fromEntries(Array.from({ length: keys }, (_, i) => [`key${i}`, Buffer.of(i)]));
    const [group, got] = [new BroadcastGroup(), []];
    const outlet = { frame: ({ bytes }) => got.push(decode(bytes)) };
    for (const [s, lastFrame, answered] of list) group.add({ s, lastFrame, answered, outlet, noteFrame() {} });
    group.send({ bytes: encode(shared), isFirst: false });
    const n = 1 + Math.max(...list.map(([, base]) => base));
    expect(got).toEqual(list.map(([s, base, p]) => decode(encode({ ...shared, s, n, base, p }))));
  };
  fc.assert(fc.property(members, fc.integer({ min: 1, max: 20 }), agrees), { seed: 1, numRuns: 300 });
});

test('a crowd’s frame is made once, and one who leaves for a drag or a pause comes back to it', async () => {
  const world = new World({ workers: 3 });
  const events = generateEvents(world.random, 150);
  world.append(events.splice(0, 50));
  const crowd = [];
  while (crowd.length < 20) crowd.push(await world.open(QUERY));
  const made = vi.spyOn(Framer.prototype, 'next');
  async function framesMadeForAnEvent() {
    for (let i = 0; i < 3; i++) {
      made.mockClear();
      world.append(events.splice(0, 1));
      await world.run(100);
    }
    return made.mock.calls.length;
  }
  expect(await framesMadeForAnEvent()).toBe(1);

  await world.until(crowd[3].update({ where: { value: { gt: 2 } } }));
  expect(await framesMadeForAnEvent()).toBe(2);
  await world.until(crowd[3].replace(QUERY));
  expect(await framesMadeForAnEvent()).toBe(1);

  world.wires[7].stall();
  for (let i = 0; i < 5; i++) await framesMadeForAnEvent();
  world.wires[7].resume();
  expect(await framesMadeForAnEvent()).toBe(1);
  for (const session of crowd) expectRecomputation(session.result(), world.events, QUERY);
  expect(crowd.map(({ resyncs }) => resyncs)).toEqual(Array(20).fill(0));
});
