import { PassThrough, Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../../server/limits.ts';
import { measuredJson } from '../../../../server/gateway/http/measure-json.ts';
import { receiveBody } from '../../../../server/gateway/http/receive-body.ts';
import { request, serverForTest } from '../../../support/server.ts';

test('a body is whole however it is cut, with or without a declared length, up to the limit', async () => {
  const limits = { ...DEFAULT_LIMITS, bodyBytes: 100 };
  const pieces = fc.array(fc.uint8Array({ minLength: 1, maxLength: 40, size: 'max' }).map(Buffer.from));
  const holds = async (chunks, isDeclared) => {
    const whole = Buffer.concat(chunks);
    const body = receiveBody(isDeclared ? { 'content-length': `${whole.length}` } : {}, Readable.from(chunks), limits);
    if (whole.length <= 100) expect(await body).toEqual(whole);
    else await expect(body).rejects.toMatchObject({ code: 'limit_exceeded' });
  };
  await fc.assert(fc.asyncProperty(pieces, fc.boolean(), holds), { seed: 1, numRuns: 300 });
});

test('a body takes room for what has come, and not for what it promises', async () => {
  const stream = new PassThrough();
  const body = receiveBody({ 'content-length': `${DEFAULT_LIMITS.bodyBytes}` }, stream, DEFAULT_LIMITS);
  stream.end(Buffer.alloc(10_000));
  expect((await body).buffer.byteLength).toBeLessThanOrEqual(80_000);
});

async function post(csv) {
  const { url } = await serverForTest({ datasets: { trips: { time: null } } });
  return (await request(`${url}/v1/datasets/trips/events`, 'POST', csv, { 'content-type': 'text/csv' })).body;
}

test('empty cells that pad a table count as no columns, and a value among them is not dropped in silence', async () => {
  const padded = ['lon,lat', '10.5,50.5', '10.6,50.6'].map((line) => line + ','.repeat(16_382));
  expect(await post(`${padded.join('\n')}x`)).toMatchObject({
    accepted: 1,
    errors: [{ row: 2, code: 'limit_exceeded', message: expect.stringContaining('16384 columns') }],
  });
});

test('JSON that is mostly white space is made short, and means the same or is as wrong', async () => {
  const limits = { ...DEFAULT_LIMITS, queryBytes: 200 };
  const meaning = (bytes) => {
    try {
      return JSON.parse(bytes.toString());
    } catch {
      return 'wrong';
    }
  };
  const strays = fc.array(fc.tuple(fc.nat(), fc.constantFrom('  ', '\n\t\r', ' \0 ', '\\')), { maxLength: 3 });
  const holds = async (json, insertions) => {
    const text = insertions.reduce(
      (sum, [at, stray]) => sum.slice(0, at % sum.length) + stray + sum.slice(at % sum.length),
      json,
    );
    const bytes = Buffer.from(' '.repeat(1000) + text);
    fc.pre(bytes.length <= 1200);
    const short = await measuredJson(bytes, limits);
    expect([short.length <= 201, meaning(short)]).toEqual([true, meaning(bytes)]);
  };
  await fc.assert(fc.asyncProperty(fc.json({ maxDepth: 2 }), strays, holds), { seed: 1, numRuns: 1000 });
});
