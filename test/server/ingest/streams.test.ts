import { expect, test } from 'vitest';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { Decoder } from '../../../server/ingest/decoder.ts';
import { Inference } from '../../../server/ingest/inference.ts';
import type { RawRecord } from '../../../server/ingest/records.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import type { StoredEvent } from '../../../server/core/store/store.ts';
import { NOW } from './support.ts';

const EVENT = { lon: 8.5, lat: 47.4, time: '2024-05-13T10:00:00Z', speed: 3 };

function decoderAfter(records: RawRecord[], given: Definition = {}, limits = DEFAULT_LIMITS) {
  const inference = new Inference(given, 'stream', limits);
  for (const record of records) inference.observe(record);
  return new Decoder(JSON.parse(JSON.stringify(inference.finish())), limits);
}

test('fields are added as they appear, but not by a rejected event', () => {
  const decoder = decoderAfter([EVENT]);
  expect(decoder.decode({ ...EVENT, lat: 99, b: 1 }, NOW)).toMatchObject({ code: 'out_of_range' });
  expect(decoder.decode({ ...EVENT, zip: '501', open: true, none: null }, NOW)).toMatchObject({
    values: [3, '501', true],
  });
  expect(decoder.fields.map(({ name, type }) => `${name}:${type}`)).toEqual([
    'speed:number',
    'zip:string',
    'open:boolean',
  ]);
});

test('given fields are an allow-list, and a value of another type rejects its event', () => {
  const decoder = decoderAfter([EVENT], { fields: { speed: 'number', 'path.0': 'string' } });
  expect(decoder.decode({ ...EVENT, secret: 'x', path: ['a'] }, NOW)).toMatchObject({ values: [3, 'a'] });
  expect(decoder.ignoredFields).toContain('secret');
  expect(decoder.decode({ ...EVENT, speed: 'fast' }, NOW)).toMatchObject({ code: 'bad_value' });
});

test('a value that does not fit an inferred type is kept as text, unless it is a list', () => {
  const decoder = decoderAfter([EVENT]);
  expect(decoder.decode({ ...EVENT, speed: 'fast' }, NOW)).toMatchObject({ values: ['fast'] });
  expect(decoder.decode({ ...EVENT, speed: [1, 2] }, NOW)).toMatchObject({ values: [undefined] });
  expect([...decoder.strayValues]).toEqual([['speed', 2]]);
  expect([...decoder.unreadValues]).toEqual([['speed', 1]]);
});

test('one field too many rejects its event', () => {
  const decoder = decoderAfter([EVENT], {}, { ...DEFAULT_LIMITS, fields: 2 });
  expect(decoder.decode({ ...EVENT, a: 1, b: 2 }, NOW)).toMatchObject({ code: 'limit_exceeded' });
  expect(decoder.decode({ ...EVENT, b: 2 }, NOW)).toMatchObject({ values: [3, 2] });
});

test('first events that span a continent need a centre', () => {
  const wide = [EVENT, { ...EVENT, lon: -100 }];
  expect(() => decoderAfter(wide)).toThrow('--center');
  expect(decoderAfter(wide, { center: [8.5, 0] }).decode(EVENT, NOW)).toMatchObject({ x: 0 });
});

test('a later date whose order was never shown is rejected', () => {
  expect(decoderAfter([EVENT]).decode({ ...EVENT, time: '01/02/2024' }, NOW)).toMatchObject({ code: 'ambiguous_time' });
});

test('a producer that changes from seconds to milliseconds is still read', () => {
  const decoder = decoderAfter([{ ...EVENT, time: 1715609100 }]);
  expect(decoder.decode({ ...EVENT, time: 1715609100500 }, NOW)).toMatchObject({ time: 1715609100500 });
});

test('a definition that needs no events still knows its hemisphere columns', () => {
  const fields = { lon_dir: 'string', 'N/S': 'string', wind_dir: 'string' } as const;
  const decoder = decoderAfter([], { lon: 'lon', lat: 'lat', time: null, center: [-8.5, 0], fields });
  const written = { lon: 8.5, lon_dir: 'W', lat: 47.4, 'N/S': 'S', wind_dir: 'E' };
  const { x, y } = decoder.decode({ lon: -8.5, lat: -47.4 }, NOW) as StoredEvent;
  expect(y).toBeLessThan(0);
  expect(decoder.decode(written, NOW)).toMatchObject({ x, y });
});

test('a code is not made a number, unless that type was given', () => {
  const decoder = decoderAfter([{ ...EVENT, tag: 'a' }]);
  for (const speed of ['00501', '12345678901234567891']) {
    expect(decoder.decode({ ...EVENT, speed, tag: 2 ** 60 }, NOW)).toMatchObject({ values: [speed, String(2 ** 60)] });
  }
  expect(decoder.decode({ ...EVENT, speed: '0.5', tag: 7 }, NOW)).toMatchObject({ values: [0.5, '7'] });
  expect(Object.fromEntries(decoder.strayValues)).toEqual({ speed: 2, tag: 2 });
  const declared = decoderAfter([EVENT], { fields: { speed: 'number' } });
  expect(declared.decode({ ...EVENT, speed: '007' }, NOW)).toMatchObject({ values: [7] });
});

test('a version that a double would round is rejected', () => {
  const decoder = decoderAfter([EVENT], { id: 'speed', version: 'v' });
  for (const v of [2 ** 60, '1700000000000000100', '1700000000.000000001']) {
    expect(decoder.decode({ ...EVENT, v }, NOW)).toMatchObject({
      code: 'bad_value',
      message: expect.stringContaining('too many digits'),
    });
  }
  for (const v of [Number.MAX_SAFE_INTEGER, '1700000000.1234567', '1700000000.500000000']) {
    expect(decoder.decode({ ...EVENT, v }, NOW)).toMatchObject({ identity: { version: Number(v) } });
  }
});
