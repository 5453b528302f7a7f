import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { INSIDE_LIMITS } from '../../load/bench/limits/inside.ts';
import { INFLATING, PAST_LIMITS } from '../../load/bench/limits/past.ts';
import { addEvents, messages, opening, query, SMALL_HEAP } from '../../load/bench/limits/trial.ts';
import { decode, encode } from '../../protocol/msgpack.ts';
import { PROTOCOL_VERSION } from '../../protocol/wire.ts';
import { startCli, temporaryDirectory } from '../support/cli.ts';

const EVENTS = 2000;

async function serveInSmallHeap(...args: string[]) {
  vi.stubEnv('NODE_OPTIONS', SMALL_HEAP);
  const server = await startCli(['serve', '--port', '0', '--memory', ...args]).finally(() => vi.unstubAllEnvs());
  await addEvents(server, EVENTS);
  return server;
}

async function expectAnswer(url: string, { prepare, answer }) {
  expect((await (await prepare({ url }))()).slice(0, 3000)).toMatch(answer);
  expect(await (await query(() => '{}')({ url }))()).toContain(`"matched":${EVENTS}`);
}

describe('a server with a 512 MB heap', () => {
  let server: Awaited<ReturnType<typeof startCli>>;
  beforeAll(async () => void (server = await serveInSmallHeap()));
  afterAll(() => server.stop('SIGKILL'));

  test.each([...PAST_LIMITS, ...INFLATING])('refuses $name past its limit, and still answers', (trial) =>
    expectAnswer(server.url, trial),
  );

  const trials = INSIDE_LIMITS.filter(({ isSlow }) => !isSlow || process.env.HULLSTREAM_SEEDS);
  test.each(trials)('outlives $name', { timeout: 180_000 }, (trial) => expectAnswer(server.url, trial));
});

const POINTS = { layers: { all: { type: 'points', limit: EVENTS } } };

/** Answers each frame with another patch. */
const neverAcknowledging =
  ({ url }) =>
  async () => {
    const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/stream`);
    await once(socket, 'open');
    let p = 1;
    socket.on('message', (bytes) => {
      if (decode(bytes).t === 'frame')
        socket.send(encode({ t: 'patch', s: 0, p: ++p, patch: { where: { n: { lt: p } } } }));
    });
    for (const message of [{ t: 'hello', versions: [PROTOCOL_VERSION] }, opening({})]) socket.send(encode(message));
    return (await once(socket, 'close')).join();
  };

// Their defaults take too long to reach.
test.each([
  ['atoms', 100, /limit_exceeded.*atoms/, query(() => JSON.stringify(POINTS))],
  ['indexBytes', 60_000, /limit_exceeded.*indexBytes/, messages(() => [opening(POINTS, 1)])],
  ['stalledMs', 5000, /4001.*stalledMs/, neverAcknowledging],
])('refuses by name past a configured %s', async (limit, value, answer, prepare) => {
  const config = join(temporaryDirectory(), 'hullstream.json');
  writeFileSync(config, JSON.stringify({ limits: { [limit]: value } }));
  const server = await serveInSmallHeap('--config', config);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  await expectAnswer(server.url, { prepare, answer });
});
