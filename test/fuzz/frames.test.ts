import { expect, test } from 'vitest';
import { decode, encode } from '../../protocol/msgpack.ts';
import { generateEvents } from '../support/generators.ts';
import { expectRecomputation } from '../support/results.ts';
import { World } from '../support/simulation.ts';
import { fuzz, mutateBytes, mutateValue, outcomeOf, repeatedly, TIMEOUT_MS, withHostilePart } from './mutate.ts';

const LAYERS = {
  dots: { type: 'points', limit: 5 },
  shape: { type: 'alpha', radius: 30 },
  bars: { type: 'histogram', field: 'value' },
};
const LONG = { timeout: TIMEOUT_MS };

function smallWorld() {
  const world = new World();
  world.append(generateEvents(world.random, 30));
  return world;
}

/** Changes the next message that `change` wants. */
function tamperOnce(world: World, change: (message, bytes: Uint8Array) => Uint8Array | undefined) {
  world.tamper = (bytes) => {
    const changed = change(decode(bytes), bytes);
    if (changed) world.tamper = (same) => same;
    return changed ?? bytes;
  };
}

test('a damaged body is never shown: the SDK asks for a snapshot', LONG, async () => {
  const world = smallWorld();
  const session = await world.open({ layers: LAYERS });
  let turn = 0;
  await fuzz(8, async (random) => {
    tamperOnce(world, (message) => {
      if (!message.layers || message.base === 0) return undefined;
      const layer = random.pick(message.layers);
      layer[1] = random.pick([
        () => repeatedly(random, layer[1], mutateBytes),
        () => encode(repeatedly(random, decode(layer[1]), mutateValue)),
        () => withHostilePart(random, decode(layer[1]), encode),
      ])();
      return encode(message);
    });
    await world.until(session.update({ where: turn++ % 2 ? null : { value: { gt: 1e9 } } }));
    expectRecomputation(session.result(), world.events, session.query);
    return 'ok';
  });
  expect(session.resyncs).toBeGreaterThan(turn / 2);
});

test('no message from a server makes the SDK throw, and each error has a code', LONG, async () => {
  const world = smallWorld();
  const outcomes = await fuzz(8, async (random) => {
    const client = await world.connect();
    const session = await world.until(client.open('events', { layers: LAYERS }, { room: 'ops' }));
    let outcome = 'ok';
    for (const emitter of [client, session]) emitter.on('error', ({ code }) => (outcome = String(code)));
    const { events, received } = world.wires.at(-1);
    const others = [
      { t: 'error', s: 1, p: 1, code: 'closed', message: 'gone' },
      { t: 'progress', s: 1, layers: [['shape', 0.5]] },
    ];
    const message = random.pick([...received, ...others]);
    events.message(
      random.pick([
        () => encode(repeatedly(random, message, mutateValue)),
        () => repeatedly(random, encode(message), mutateBytes),
        () => withHostilePart(random, message, encode),
      ])(),
    );
    await world.run(50);
    // A server may state limits that not even a farewell fits.
    await outcomeOf(message, () => client.close());
    return outcome;
  });
  expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'bad_message', 'connection_failed']));
});
