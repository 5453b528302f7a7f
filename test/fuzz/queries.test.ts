import { expect, test } from 'vitest';
import { encode, decode } from '../../protocol/msgpack.ts';
import { PROTOCOL_VERSION } from '../../protocol/wire.ts';
import { fuzz, mutateBytes, mutateValue, outcomeOf, repeatedly, TIMEOUT_MS, withHostilePart } from './mutate.ts';
import { FILTERS, fuzzedCore, LAYERS, PROJECTIONS } from './support.ts';

test('a query gets a result that JSON can hold, or a refusal with a code', { timeout: TIMEOUT_MS }, async () => {
  const { gateway, expectNoFailure } = await fuzzedCore();
  const outcomes = await fuzz(25, (random) => {
    const query = repeatedly(random, { ...random.pick(FILTERS), layers: { x: random.pick(LAYERS) } }, mutateValue);
    const dataset = random.pick(PROJECTIONS);
    return outcomeOf([dataset, query], async () => {
      const result = await gateway.query(dataset, query).finally(expectNoFailure);
      JSON.stringify(result, (key, value) => {
        if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`"${key}" is ${value}`);
        return value;
      });
    });
  });
  expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'bad_query', 'unknown_field']));
});

test(
  'a client’s message is obeyed or refused with a code, and its other session lives on',
  { timeout: TIMEOUT_MS },
  async () => {
    const { gateway, workers, expectNoFailure } = await fuzzedCore();
    const hello = { t: 'hello', versions: [PROTOCOL_VERSION], token: 'secret' };
    const profile = { name: 'Ann', color: '#0072b2', presence: { cursor: [1.5, 2] } };
    const [FUZZED, OTHER] = [1, 123_456_789];

    const outcomes = await fuzz(25, async (random) => {
      const query = { ...random.pick(FILTERS), layers: { x: { type: 'points', limit: 3 } } };
      const room = { name: `room ${random.int(0, 9)}`, join: 'replace', member: 'm', profile, revision: 1 };
      const open = { t: 'open', s: FUZZED, p: 1, dataset: 'mercator', query, restores: true, room };
      const message = random.pick([
        hello,
        { ...open, s: 2 },
        { t: 'patch', s: FUZZED, p: 2, patch: query, replace: true },
        { t: 'profile', s: FUZZED, ...profile },
        { t: 'token', token: 'secret' },
        { t: random.pick(['resync', 'close']), s: FUZZED },
        { t: 'ack', n: 1 },
      ]);
      const bytes = random.pick([
        () => encode(repeatedly(random, message, mutateValue)),
        () => repeatedly(random, encode(message), mutateBytes),
        () => withHostilePart(random, message, encode),
      ])();

      let code = 'ok';
      const outcome = await outcomeOf(bytes, async () => {
        let finish: () => void;
        const finished = new Promise<void>((resolve) => (finish = resolve));
        const connection = gateway.accept({
          send(sent) {
            const answer = decode(sent);
            if (answer.t === 'error') code = answer.code;
            if (answer.t === 'frame' && answer.s === OTHER) finish();
          },
          close: () => finish(),
        });
        for (const before of message === hello ? [] : [hello, open]) connection.receive(encode(before));
        connection.receive(bytes);
        const wasRefused = code !== 'ok';
        if (message === hello && wasRefused) connection.receive(encode(hello));
        connection.receive(encode({ t: 'open', s: OTHER, p: 1, dataset: 'planar', query: {} }));
        if (message !== hello) await finished;
        await workers.idle();
        connection.closed();
        expectNoFailure();
        expect(code).not.toBe('internal');
      });
      return outcome === 'ok' ? code : outcome;
    });
    expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'bad_message', 'bad_query']));
  },
);
