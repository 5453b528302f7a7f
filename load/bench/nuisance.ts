import { randomBytes } from 'node:crypto';
import { mintToken } from '../../server/access/tokens.ts';
import { slideBeside } from './beside.ts';
import type { Benchmark } from './harness.ts';
import { INSIDE_LIMITS } from './limits/inside.ts';
import { addEvents } from './limits/trial.ts';
import { withCleanup } from './scenario.ts';
import { serve } from './served.ts';

const EVENTS = 200_000;
const script = new URL('./nuisance-client.js', import.meta.url);

/** A slider beside a client that sends one of the dearest inputs within the limits, again and again. */
export const nuisanceBenchmark: Benchmark = () =>
  withCleanup(async (defer) => {
    const secret = randomBytes(32).toString('hex');
    const tokenFor = (subject: string): Promise<string> =>
      mintToken({ subject, expiresInMs: 3_600_000, datasets: { '*': 'admin' } }, { secret });
    const server = await serve(['--memory'], { HULLSTREAM_AUTH_SECRET: secret });
    defer(() => server.stop());
    const { url } = server;
    const token = await tokenFor('nuisance');
    await addEvents({ url, token }, EVENTS);
    return slideBeside(
      server,
      INSIDE_LIMITS.map(({ name }, index) => ({ name, script, args: [url, token, String(index)] })),
      await tokenFor('ordinary'),
    );
  });
