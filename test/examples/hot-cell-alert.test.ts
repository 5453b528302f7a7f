import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startServer } from '../support/server.ts';

const SCRIPT = fileURLToPath(new URL('../../dist/examples/hot-cell-alert.js', import.meta.url));
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 });

test('the script alerts on a cell that stays hot, and not on one that cools down first', async () => {
  const server = await startServer({
    datasets: { calls: { projection: 'planar', lon: 'x', lat: 'y', clock: 'event' } },
  });
  const burst = (x, minute) => Array.from({ length: 3 }, () => ({ x, y: 100, time: `2024-01-01T00:0${minute}Z` }));
  await server.ingest('calls', burst(100, 0));
  const script = spawn(process.execPath, [SCRIPT, server.url, 'calls', '3', '4']);
  onTestFinished(async () => {
    script.kill();
    await server.close();
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) script[stream].on('data', (text) => (output[stream] += text));
  await eventually(() => expect(output.stderr).toBe('Watching calls\n'));

  // Six minutes on, the first cell has left the window.
  await server.ingest('calls', burst(1100, 6));
  await eventually(() => expect(output.stdout).toContain('\n'));
  const [ring] = JSON.parse(output.stdout).geometry.coordinates;
  expect(Math.min(...ring.map(([x]) => x))).toBe(1000);
});
