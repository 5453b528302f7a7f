import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig, readConfig } from '../../server/config.ts';
import { temporaryDirectory } from '../support/cli.ts';
import { recordingLogger, serverForTest, startServer } from '../support/server.ts';

test.each([
  [{ dataset: {} }, 'the nearest is "datasets"'],
  [{ datasets: { trips: { clock: 'wal' } } }, 'datasets.trips.clock'],
  [{ kafka: { brokers: ['localhost'] } }, 'HOST:PORT'],
  [{ limits: { bodyBytes: 0 } }, 'limits.bodyBytes'],
])('%j is refused', (config, cause) => {
  expect(() => parseConfig(config)).toThrow(cause);
});

test('a file that is not JSON is named', async () => {
  const path = join(temporaryDirectory(), 'hullstream.json');
  writeFileSync(path, '{ port: 1 }');
  await expect(readConfig(path)).rejects.toThrow(path);
});

test('a setting without effect says so, and a port that is taken names the flag', async () => {
  const { logger, messages } = recordingLogger();
  const { url } = await serverForTest({ logger, publicUrl: 'https://example.org/geo/' });
  expect(messages).toEqual([expect.stringContaining('publicUrl')]);
  await expect(startServer({ port: Number(new URL(url).port) })).rejects.toThrow('--port');
});
