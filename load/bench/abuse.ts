import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch, type Patch, type Query } from '../../client-sdk/index.ts';
import { mintToken } from '../../server/access/tokens.ts';
import { Load } from '../generator/load.ts';
import { toAndFro, waitUntil } from '../generator/schedule.ts';
import { sdkSubscribers } from '../generator/subscriber.ts';
import type { Tally } from './abuser.ts';
import { DATASET } from './clustered.ts';
import { shown, type Benchmark, type Figure } from './harness.ts';
import {
  BYSTANDER_P99_MS,
  describeBusy,
  describeLatency,
  observe,
  store,
  STORED,
  verify,
  withCleanup,
} from './scenario.ts';
import { serve, type Served } from './served.ts';
import { inTemporaryDirectory } from './temporary.ts';

/** Each wave of clients that read nothing lasts past the limit "stalledMs", and so is closed before the next. */
const [WAVES, WAVE_SECONDS] = [6, 44];
const ABUSE_SECONDS = WAVES * WAVE_SECONDS;
const EVENTS_PER_SECOND = 1000;
const SAMPLE_EVERY_S = 2;
const SERIES = 'ordinary: patch to frame';

const ORDINARY: Query = {
  window: { last: '20s' },
  layers: { area: { type: 'aoi' }, prices: { type: 'histogram', field: 'price' } },
};
const slider = (_: number, step: number): Patch => ({ where: { price: { lt: 0.3 + toAndFro(step, 120) / 300 } } });

/** Resident megabytes. No collection is forced, since that would stall the client that is being timed. */
async function watchMemory(server: Served): Promise<number[]> {
  const [start, samples]: [number, number[]] = [performance.now(), []];
  for (let second = SAMPLE_EVERY_S; second <= ABUSE_SECONDS; second += SAMPLE_EVERY_S) {
    await waitUntil(start + 1000 * second);
    samples.push(Math.round((await server.usage()).rss / 1e6));
  }
  return samples;
}

function describeWaves(memory: number[]): string {
  const length = memory.length / WAVES;
  const waves = Array.from({ length: WAVES }, (_, wave) => memory.slice(wave * length, (wave + 1) * length));
  return waves.map((samples) => `${Math.min(...samples)} to ${Math.max(...samples)}`).join(', ');
}

function describe({ stalled, flood, heavy }: Tally): string {
  const counts = ({ sent, frames, refused, closed }: Tally['flood']): string =>
    `${shown(sent)} sent, ${shown(frames)} frames, ${shown(refused)} refused, ${closed} times closed`;
  return (
    `${WAVES} waves of ${stalled} clients that read nothing, one that floods patches (${counts(flood)}), and one that asks in turns for 16 heavy ` +
    `layers, for every event as a point and for a tangled outline (${counts(heavy)})`
  );
}

/** The server, the ordinary client and the bad clients each have a process. Each client has a token of its own. */
const abuse = (
  directory: string,
  budget: string,
  indexBytes: number,
  settings?: NodeJS.ProcessEnv,
): Promise<Figure[]> =>
  withCleanup(async (defer) => {
    const [config, secret] = [join(directory, 'hullstream.json'), randomBytes(32).toString('hex')];
    writeFileSync(config, JSON.stringify({ auth: { secret }, limits: { indexBytes } }));
    const tokenFor = (subject: string): Promise<string> =>
      mintToken({ subject, expiresInMs: 600_000, datasets: { [DATASET]: 'admin' } }, { secret });
    const server = await serve(['--memory', '--config', config], settings);
    defer(() => server.stop());
    const feed = await store(server.url, EVENTS_PER_SECOND, { token: await tokenFor('producer') });
    const query = (): Query => applyPatch(ORDINARY, slider(0, 0));
    const crowds = [{ name: 'ordinary', parties: 1, query, drag: { rate: 30, patch: slider } }];
    const load = await Load.join({
      subscribe: sdkSubscribers(server.url, DATASET, { token: await tokenFor('ordinary') }),
      crowds,
      feed,
    });
    defer(() => load.close());
    const quiet = await observe(load, server, { warmUp: 3, seconds: 7 });
    const before = Math.round((await server.usage()).rss / 1e6);

    const abuser = fork(
      new URL('./abuser.js', import.meta.url),
      [server.url, String(ABUSE_SECONDS), String(WAVES), secret],
      {
        execArgv: [],
      },
    );
    defer(() => abuser.kill());
    const failure = once(abuser, 'close').then(() => Promise.reject(new Error('The bad clients failed')));
    await Promise.race([once(abuser, 'message'), failure]);
    const [abused, memory, [tally]] = await Promise.all([
      observe(load, server, { warmUp: 0, seconds: ABUSE_SECONDS }),
      watchMemory(server),
      Promise.race([once(abuser, 'message'), failure]) as Promise<[Tally]>,
    ]);
    const [first, second] = [memory.slice(0, memory.length / 2), memory.slice(memory.length / 2)];
    return [
      {
        name: `abuse, ${budget}: an ordinary client’s patch to frame`,
        value: abused.latencies[SERIES].p99,
        unit: 'ms p99',
        atMost: BYSTANDER_P99_MS,
        detail:
          `it drags a filter under aoi and a histogram, on the last 20 s of ${shown(STORED)} events, of which ` +
          `${shown(abused.produced)} are replaced each second, for ${ABUSE_SECONDS} s beside ${describe(tally)}: ` +
          `${describeLatency(abused.latencies[SERIES])}; ${describeBusy(abused)}; ${await verify(load, 1)}. ` +
          `Alone: ${describeLatency(quiet.latencies[SERIES])}`,
      },
      {
        name: `abuse, ${budget}: the server’s peak memory in the second half`,
        value: Math.max(...second) / Math.max(...first),
        unit: 'times that in the first',
        atMost: 1.1,
        detail: `resident MB: ${before} before, and then in each wave ${describeWaves(memory)}`,
      },
    ];
  });

export const abuseBenchmark: Benchmark = () =>
  inTemporaryDirectory(async (directory) => [
    ...(await abuse(directory, 'with the default memory budget', 0)),
    ...(await abuse(directory, 'with 256 MiB for views and indexes, and the image’s allocator setting', 2 ** 28, {
      MALLOC_MMAP_THRESHOLD_: '1048576',
    })),
  ]);
