import type { Layers } from '../../client-sdk/index.ts';
import { FIRST_TIME, syntheticEvents } from '../generator/events.ts';
import { shown, type Benchmark } from './harness.ts';
import { busyDuring, scaled, settle, store, withCleanup } from './scenario.ts';
import { serve } from './served.ts';
import { ThinClients } from './thin-clients.ts';

const [SESSIONS, EVENTS] = [scaled(200), scaled(5000)];
const TIMING = { warmUp: 2, seconds: 8 };
const layers: Layers = { outline: { type: 'alpha', radius: 1000 }, cells: { type: 'density', cell: 1000 } };

/** The windows slide with the wall clock. They hold every event throughout, so no shape changes. */
export const idleBenchmark: Benchmark = () =>
  withCleanup(async (defer) => {
    const server = await serve(['--memory']);
    defer(() => server.stop());
    const [events, shift] = [syntheticEvents(1000), Date.now() - 60_000 - FIRST_TIME];
    const next = (count: number): object[] => events(count).map((event) => ({ ...event, time: event.time + shift }));
    await store(server.url, 0, { live: EVENTS, next, definition: { clock: 'wall', retention: { age: '1h' } } });
    const without = await busyDuring(server, TIMING);
    const clients = new ThinClients();
    defer(() => clients.close());
    for (let i = 0; i < SESSIONS; i++) await clients.subscribe(server.url, { window: { last: `${600 + i}s` }, layers });
    await settle(server);
    const [busy, frames] = await Promise.all([busyDuring(server, TIMING), clients.rate(TIMING)]);
    return [
      {
        name: `idle: ${SESSIONS} sessions whose windows slide, with no events`,
        value: 100 * busy,
        unit: '% of a core',
        detail:
          `each has its own window over ${shown(EVENTS)} events, under alpha and density; ${shown(frames)} frames a ` +
          `second in all. With no session: ${shown(100 * without)}%`,
      },
    ];
  });
