import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decode, encode } from '../../../protocol/msgpack.ts';
import { encodeFrame } from '../../../server/sessions/encode-frame.ts';

test('frames that share a body decode as if each were encoded alone', () => {
  const [body, other] = [Buffer.of(1, 2), Buffer.of(3)];
  const counter = fc.constantFrom(0, 127, 128, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32);
  const differences = [
    ...Array(6).fill({}),
    ...['position', 'events', 'matched', 'newestEvent', 'settled', 'revision'].map((key) => ({ [key]: 0 })),
    ...[{ window: { from: 1, to: null } }, { warnings: [] }, { pending: [] }, { query: {} }, { adopted: false }],
    { plane: { projection: 'planar' } },
    ...[
      [['b', body]],
      [
        ['a', body],
        ['b', other],
      ],
      [
        ['a', body],
        ['b', null],
      ],
    ].map((layers) => ({ layers })),
  ];
  const frames = fc.array(fc.tuple(counter, counter, counter, fc.constantFrom(...differences)), { minLength: 8 });
  const agrees = (list) => {
    for (const [s, n, p, difference] of list) {
      const frame = { t: 'frame', s, n, base: Math.max(0, n - 1), p, events: 7, layers: [['a', body]], ...difference };
      expect(decode(encodeFrame(frame))).toEqual(decode(encode(frame)));
    }
  };
  fc.assert(fc.property(frames, agrees), { seed: 1, numRuns: 300 });
});
