import { test } from 'vitest';
import { mintToken } from '../../server/index.ts';
import { EVENTS, examplesIn, runShell } from '../docs/examples.ts';
import { serverForTest } from '../support/server.ts';
import { useCluster } from './cluster.ts';

// The shell examples are here because they need bash, curl, OpenSSL and a broker.
const cluster = useCluster();
/** These are what CI itself runs, or need Docker or a registry. */
const RUN_ELSEWHERE = /^(?:npm|docker|HULLSTREAM_\w+=\S+ npm) .*\n/gm;
const secret = 'a secret that is thirty-two bytes long';

const examples = examplesIn('sh')
  .map(({ name, code }) => ({ name, code: code.replace(RUN_ELSEWHERE, '') }))
  .filter(({ code }) => code.trim() !== '');

test.for(examples)('the commands at $name run', async ({ code }) => {
  const hasAuth = /\btoken\b/.test(code);
  const server = await serverForTest(hasAuth ? { auth: { secret } } : {});
  for (const name of ['sales', 'trips', 'tornadoes', 'reports', 'radars']) {
    await server.define(name);
    await server.ingest(name, EVENTS);
  }
  const TOKEN = await mintToken({ subject: 'reader', expiresInMs: 600_000, datasets: { '*': 'admin' } }, { secret });
  const addresses = {
    'localhost:9092': cluster.broker.address,
    '0.0.0.0': '127.0.0.1',
    ...Object.fromEntries(
      ['localhost:8080', 'http://127.0.0.1:8080', 'https://maps.example.org:8080'].map((at) => [at, server.url]),
    ),
  };
  const script = code.replaceAll('--topic trips', `--topic ${await cluster.createTopic(1)}`);
  await runShell(script, addresses, hasAuth ? { TOKEN, HULLSTREAM_AUTH_SECRET: secret } : {});
});
