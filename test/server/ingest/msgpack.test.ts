import fc from 'fast-check';
import { Packr } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { measureValue, msgpackFault } from '../../../protocol/msgpack-guard.ts';
import { encode } from '../../../protocol/msgpack.ts';
import { parseRecord } from '../../../server/ingest/read.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { recordsOf } from './support.ts';

const nested = (levels: number): unknown => (levels === 0 ? 1 : { a: nested(levels - 1) });

describe('measuring', () => {
  test('finds the end of any value, and no end in a part of it', () => {
    const long = fc.constantFrom('x'.repeat(300), 'x'.repeat(70_000), Array(20).fill(2n ** 40n), Buffer.alloc(300));
    fc.assert(
      fc.property(fc.tuple(fc.jsonValue(), long), fc.nat(), fc.nat(4), (value, cut, nesting) => {
        const bytes = encode(value);
        expect(measureValue(Buffer.concat([bytes, bytes]), 0, nesting).end).toBe(bytes.length);
        expect(msgpackFault(bytes, 100)).toBeUndefined();
        expect(msgpackFault(bytes.subarray(0, cut % bytes.length), 100)).toMatch(/ends in the middle/);
      }),
      { seed: 1 },
    );
  });

  test('names depth, extensions and what follows', () => {
    expect(msgpackFault(encode(nested(3)), 3)).toBeUndefined();
    expect(msgpackFault(encode(nested(4)), 3)).toMatch(/nested deeper/);
    expect(msgpackFault(encode([new Date(0)]), 3)).toMatch(/byte 2 starts an extension/);
    expect(msgpackFault(Uint8Array.of(1, 2), 3)).toMatch(/more follows/);
  });
});

describe('rows', () => {
  const events = Array.from({ length: 9000 }, (_, i) => ({ lon: i / 100, name: `né ${i}` }));

  test('come from arrays of maps, or maps in a row', async () => {
    expect(await recordsOf(encode(events), {}, 1000)).toEqual(events);
    expect(await recordsOf(Buffer.concat(events.map(encode)), { contentType: 'application/msgpack' })).toEqual(events);
  });

  test('hold only what JSON could', async () => {
    const event = { time: new Date(1500), id: 2n ** 60n, small: 5n, blob: Buffer.of(1), none: NaN };
    expect(await recordsOf(encode(event))).toEqual([
      { time: '1970-01-01T00:00:01.500Z', id: '1152921504606846976', small: 5, blob: null, none: null },
    ]);
  });

  test('that are bad leave the others', async () => {
    const withExtension = new Packr({ useRecords: false, moreTypes: true }).pack({ a: /x/ });
    const items = [{ a: 1 }, 5, nested(40), { a: 'x'.repeat(70_000) }, { a: 2 }];
    expect(await recordsOf(encode(items))).toEqual([{ a: 1 }, 'bad_row', 'limit_exceeded', 'limit_exceeded', { a: 2 }]);
    expect(parseRecord(withExtension, DEFAULT_LIMITS)).toMatchObject({ message: expect.stringMatching(/extension/) });
  });

  test('that are cut short, or claim more than there is, are an error', async () => {
    for (const bytes of [encode(events).subarray(0, 500), Uint8Array.of(0xdd, 255, 255, 255, 255, 0x80)]) {
      await expect(recordsOf(bytes)).rejects.toMatchObject({ code: 'bad_file' });
    }
  });
});

describe('one record', () => {
  test('is JSON or msgpack', () => {
    for (const bytes of [encode({ a: 'é' }), Buffer.from(' {"a":"é"}\n'), Buffer.from('\ufeff{"a":"é"}')]) {
      expect(parseRecord(bytes, DEFAULT_LIMITS)).toEqual({ a: 'é' });
    }
  });

  test('is rejected, never thrown, whatever the bytes', () => {
    for (const bytes of [[], [0x81, 0xa1], [0x80, 0x80], [0x90], [0x7b]]) {
      expect(parseRecord(Uint8Array.from(bytes), DEFAULT_LIMITS)).toMatchObject({ code: 'bad_row' });
    }
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => {
        expect(parseRecord(Uint8Array.of(0x82, ...bytes), DEFAULT_LIMITS)).toBeTypeOf('object');
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
