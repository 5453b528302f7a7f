import { spawn } from 'node:child_process';
import { afterAll, expect, test, vi } from 'vitest';
import { readIsolated } from '../../../server/ingest/formats/isolate.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';
import { OPERATOR, guardedServer, sign } from '../access/support.ts';
import { fixture, recordsOf } from './support.ts';

vi.mock('node:child_process', { spy: true });

const { spawn: real } = await vi.importActual('node:child_process');
const children = () => vi.mocked(spawn).mock.results.map(({ value }) => value);
const running = () => children().filter((child) => child && !child.killed);

afterAll(() => running().forEach((child) => child.kill()));

test('a reader that never answers is stopped', async () => {
  vi.mocked(spawn).mockImplementationOnce((node, _, options) => real(node, ['--eval', 'for (;;);'], options));
  const job = { format: 'parquet', subject: 'it', limits: DEFAULT_LIMITS, heapMegabytes: 64, patienceMs: () => 100 };
  await expect(readIsolated(fixture('snappy.parquet'), job).next()).rejects.toThrow('did not finish');
  expect([children().length, running()]).toEqual([1, []]);
});

test('a reader is not given the server’s secrets', async () => {
  vi.stubEnv('HULLSTREAM_AUTH_SECRET', 'hush');
  await recordsOf(fixture('snappy.parquet')).finally(() => vi.unstubAllEnvs());
  expect(Object.values(vi.mocked(spawn).mock.lastCall[2].env)).not.toContain('hush');
});

test('one subject has at most four readers at once, however small its files', async () => {
  const { call } = await guardedServer();
  const [token, counts] = [await sign(OPERATOR), []];
  vi.mocked(spawn).mockImplementation((...given) => (counts.push(running().length + 1), real(...given)));
  const post = async (n) => {
    await call(token, 'PUT', `/v1/datasets/set${n}`, { center: [0, 0] });
    return (await call(token, 'POST', `/v1/datasets/set${n}/events`, fixture('snappy.parquet'))).body;
  };
  expect(await Promise.all([...Array(7).keys()].map(post))).toMatchObject(Array(7).fill({ accepted: 3 }));
  expect(Math.max(...counts)).toBe(4);
  vi.mocked(spawn).mockImplementation(real);
});
