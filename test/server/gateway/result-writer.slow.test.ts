import { expect, onTestFinished, test } from 'vitest';
import { abandoned } from '../../../server/gateway/gateway.ts';
import { ResultWriter } from '../../../server/gateway/http/result-writer.ts';
import { numberedEvents, request, serverForTest } from '../../support/server.ts';

const neverAborted = new AbortController().signal;
const damaged = { t: 'frame', s: 0, n: 1, base: 0, layers: [['x', new Uint8Array(100_000)]] } as never;

test('large answers that are asked for together each get their own result', async () => {
  const server = await serverForTest();
  await server.define('trips');
  await server.ingest('trips', numberedEvents(6000));
  const queries = [3000, 10, 5000, 4000].map((lt) => ({
    where: { n: { lt } },
    layers: { 'hüll 🗺': { type: 'chi', ratio: 0 } as const },
  }));
  const answers = await Promise.all(
    queries.map((query) => request(`${server.url}/v1/datasets/trips/query`, 'POST', query)),
  );
  for (const [i, { body }] of answers.entries()) expect(body).toEqual(await server.query('trips', queries[i]));
});

test('a result that fails on the thread does not hold up the next', async () => {
  const writer = new ResultWriter();
  onTestFinished(() => writer.close());
  const writes = [1, 2].map(() => writer.write(damaged, neverAborted).catch(({ message }) => message));
  expect(await Promise.all(writes)).toEqual(Array(2).fill('A snapshot did not add up to its own checksum'));
});

test('a query that is abandoned, or cut off by closing, is refused and does not hang', async () => {
  const writer = new ResultWriter();
  await expect(writer.write(damaged, AbortSignal.abort(abandoned()))).rejects.toMatchObject({ code: 'aborted' });
  const writes = [1, 2].map(() => writer.write(damaged, neverAborted).catch(({ code }) => code));
  await new Promise(setImmediate);
  await writer.close();
  expect(await Promise.all(writes)).toEqual(['closed', 'closed']);
});

test('a query that is abandoned on the thread leaves it fit for the next', async () => {
  const [writer, departure] = [new ResultWriter(), new AbortController()];
  onTestFinished(() => writer.close());
  const writes = [departure.signal, neverAborted].map((signal) =>
    writer.write(damaged, signal).catch(({ message }) => message),
  );
  await new Promise(setImmediate);
  departure.abort(abandoned());
  expect(await Promise.all(writes)).toEqual(['The query was abandoned', expect.stringContaining('checksum')]);
});
