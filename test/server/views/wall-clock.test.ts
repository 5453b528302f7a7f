import { expect, test, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { request, serverForTest } from '../../support/server.ts';

const QUERY = { window: { last: '15m' }, latest: 'bus', layers: { at: { type: 'points', fields: ['stop'] } } } as const;
const stopsIn = (layer) => layer.features.map(({ properties }) => properties.stop);

test('on the wall clock `last` ends just after now, and a later event shows when its time comes', async () => {
  const server = await serverForTest({ datasets: { buses: { clock: 'wall' } } });
  const now = Date.now();
  const fix = (stop: string, ahead: number) => ({
    lon: 8,
    lat: 47,
    time: new Date(now + ahead).toISOString(),
    bus: 'a',
    stop,
  });
  await request(`${server.url}/v1/datasets/buses/events`, 'POST', [fix('near', 1000), fix('ahead', 7_200_000)]);

  const result = await server.query('buses', QUERY);
  expect(stopsIn(result.layers.at)).toEqual(['near']);
  expect(result.window.to - result.window.from).toBe(15 * 60_000 + 5000);

  const client = await connect(server.url);
  const session = await client.open('buses', QUERY);
  const realNow = Date.now;
  try {
    expect(stopsIn(session.layer('at'))).toEqual(['near']);
    vi.spyOn(Date, 'now').mockImplementation(() => realNow() + 7_200_000);
    await vi.waitFor(() => expect(stopsIn(session.layer('at'))).toEqual(['ahead']), 5000);
  } finally {
    vi.restoreAllMocks();
    client.close();
  }
});
