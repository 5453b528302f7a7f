import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SITES, slideBeside } from './beside.ts';
import { JOBS, PARTITION } from './bystander-jobs.ts';
import { shown, type Benchmark } from './harness.ts';
import { wavyPolygons } from './partitions.ts';
import { withCleanup } from './scenario.ts';
import { serve } from './served.ts';
import { inTemporaryDirectory } from './temporary.ts';

const script = new URL('./bystander-heavy.js', import.meta.url);

/** The server, the slider's client and the heavy client each have a process, and talk over WebSockets on loopback. */
export const bystanderBenchmark: Benchmark = () =>
  inTemporaryDirectory((directory) =>
    withCleanup(async (defer) => {
      const config = join(directory, 'hullstream.json');
      writeFileSync(config, JSON.stringify({ partitions: { [PARTITION]: { geojson: wavyPolygons(), planar: true } } }));
      const server = await serve(['--memory', '--config', config]);
      defer(() => server.stop());
      return slideBeside(
        server,
        Object.keys(JOBS).map((job) => ({ name: `${job} on ${shown(SITES)} sites`, script, args: [server.url, job] })),
      );
    }),
  );
