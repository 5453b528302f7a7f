import { connect as dial } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { numberedEvents, request, serverForTest } from '../../support/server.ts';

const PATIENTLY = { timeout: 30_000 };

async function setUp(events) {
  const server = await serverForTest({ datasets: { trips: {} } });
  await server.ingest('trips', numberedEvents(events));
  const metric = async (name) =>
    Number(new RegExp(`^hullstream_${name} (.*)`, 'm').exec((await request(`${server.url}/metrics`)).body)[1]);
  return { server, metric };
}

test('many greetings in one long poll make one connection at most', async () => {
  const { server, metric } = await setUp(1);
  const base = `${server.url}/socket.io/?EIO=4&transport=polling`;
  const [, sid] = /"sid":"([^"]+)/.exec((await request(base)).body);
  await request(`${base}&sid=${sid}`, 'POST', Array(200).fill('40').join('\x1e')).catch(() => undefined);
  expect(await metric('connections')).toBeLessThanOrEqual(1);
});

test('pipelined queries whose answers are not read are not all answered, and are once they are read', async () => {
  const { server, metric } = await setUp(5000);
  const body = JSON.stringify({ layers: { x: { type: 'points', fields: ['n'] } } });
  const socket = dial(Number(new URL(server.url).port), '127.0.0.1').pause();
  onTestFinished(() => void socket.destroy());
  socket.write(
    `POST /v1/datasets/trips/query HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n${body}`.repeat(
      60,
    ),
  );
  const answered = () => metric('patch_frame_latency_seconds_count');
  await expect.poll(answered, PATIENTLY).toBeGreaterThanOrEqual(16);
  await sleep(1500);
  // The kernel's buffers take a few more.
  expect(await answered()).toBeLessThan(45);
  expect((await request(`${server.url}/v1/datasets/trips/query`, 'POST', {})).status).toBe(200);
  socket.resume();
  await expect.poll(answered, PATIENTLY).toBe(61);
});

test('the metrics count frames, their bytes and latency, ticks, sessions and memory', async () => {
  const { server, metric } = await setUp(100);
  const client = await connect(server.url);
  onTestFinished(() => client.close());
  const session = await client.open('trips', { layers: { x: { type: 'aoi' } } });
  const first = await metric('frame_bytes_total');
  const sizes = [];
  session.on('frame', ({ bytes }) => sizes.push(bytes));
  for (const count of [1, 2]) {
    await server.ingest('trips', numberedEvents(5, 100 * count));
    await expect.poll(() => sizes.length, PATIENTLY).toBe(count);
  }
  await session.update({ where: { n: { lt: 50 } } });
  const names = [
    'sessions',
    'frames_total',
    'frame_bytes_total',
    'patch_frame_latency_seconds_count',
    'event_frame_latency_seconds_count',
    'checksum_mismatches_total',
  ];
  expect(await Promise.all(names.map(metric))).toEqual([1, 4, sizes.reduce((sum, size) => sum + size, first), 2, 2, 0]);
  for (const name of ['tick_duration_seconds_sum', 'index_bytes', 'store_bytes'])
    expect(await metric(name)).toBeGreaterThan(0);
});
