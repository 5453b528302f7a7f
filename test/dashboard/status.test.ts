import { expect, test } from 'vitest';
import { judgeHealth, STALE_AFTER_MS } from '../../dashboard/status/health.ts';
import { Meter } from '../../dashboard/status/meter.ts';

const behind = [{ code: 'behind_log', message: 'still reading' }];

test.each([
  [{}, 'Live'],
  [{ warnings: [{ code: 'data_at_seam', message: '' }] }, 'Live'],
  [{ warnings: behind }, 'Catching up'],
  [{ warnings: behind, status: { state: 'loading', progress: 0.4 } }, 'Catching up, 40%'],
  [{ warnings: behind, status: { state: 'unavailable' } }, 'Stale'],
  [{ warnings: behind, lostAt: 1 }, 'Reconnecting'],
  [{ lostAt: 0 }, 'Stale'],
])('%j is "%s"', (signs, label) => {
  expect(judgeHealth({ now: STALE_AFTER_MS, status: { state: 'ready' }, warnings: [], ...signs }).label).toBe(label);
});

test('rates cover the last seconds, and fall to nothing when the stream stops', () => {
  const meter = new Meter();
  expect(meter.read(0, 1000).eventsPerSecond).toBe(0);
  for (const latency of [10, undefined, 500, 20]) meter.record({ bytes: 100, latency });
  expect(meter.read(2000, 1300)).toEqual({ eventsPerSecond: 150, bytesPerSecond: 200, frameBytes: 100, latency: 20 });
  expect(meter.read(6000, 1300)).toMatchObject({ eventsPerSecond: 0, bytesPerSecond: 0 });
});

test('a count that starts afresh gives no negative rate', () => {
  const meter = new Meter();
  meter.read(0, 1000);
  expect([meter.read(1000, 10), meter.read(2000, 30)].map((reading) => reading.eventsPerSecond)).toEqual([0, 20]);
});

test('a page that reads seldom still sees the stream', () => {
  const meter = new Meter();
  meter.read(0, 0);
  expect(meter.read(60_000, 6000).eventsPerSecond).toBe(100);
});
