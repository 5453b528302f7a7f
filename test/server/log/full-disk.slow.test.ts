import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../../client-sdk/index.ts';
import { startCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, upTo } from '../../support/server.ts';

const BATCH = 2000;
const PATIENCE = { timeout: 40_000, interval: 50 };

async function serve(directory: string) {
  const server = await startCli(['serve', '--port', '0', '--data-dir', directory]);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  /** No write past this byte of any file succeeds, as if the disk ended there. */
  const limitFiles = (bytes: number | 'unlimited') =>
    execFileSync('prlimit', ['--pid', String(server.pid), `--fsize=${bytes}:`]);
  const post = (name: string, first: number) =>
    request(`${server.url}/v1/datasets/${name}/events`, 'POST', numberedEvents(BATCH, first));
  const define = (name: string) => request(`${server.url}/v1/datasets/${name}`, 'PUT', {});
  return { ...server, limitFiles, post, define };
}

const FULL = { body: { error: { code: 'storage_full', message: expect.stringContaining('once there is room') } } };

describe.skipIf(spawnSync('prlimit', ['--version']).error)('with no room on the disk', () => {
  test('writes fail, all that was acknowledged outlasts a kill, and writes work again once there is room', async () => {
    const directory = temporaryDirectory();
    const first = await serve(directory);
    await first.define('a');
    // Not a whole number of pages, so that a write falls short.
    first.limitFiles(statSync(join(directory, 'log.mdb')).size + 400_001);

    const acknowledged: number[] = [];
    let refused = 0;
    for (let round = 0; round < 20 && refused < 6; round++) {
      const starts = upTo(3).map((writer) => (3 * round + writer) * BATCH);
      const answers = await Promise.all(starts.map((start) => first.post('a', start)));
      answers.forEach((answer, writer) => {
        if (answer.status === 200) acknowledged.push(...upTo(BATCH).map((n) => starts[writer] + n));
        else expect(answer).toMatchObject(FULL);
      });
      refused += answers.filter(({ status }) => status !== 200).length;
    }
    expect(refused).toBeGreaterThanOrEqual(6);
    expect(acknowledged.length).toBeGreaterThan(0);
    expect(await numbersAt(first.url, 'a')).toEqual(acknowledged);

    first.limitFiles('unlimited');
    expect((await first.post('a', 200_000)).body.accepted).toBe(BATCH);
    acknowledged.push(...upTo(BATCH).map((n) => 200_000 + n));
    first.limitFiles(0);
    expect(await first.post('a', 300_000)).toMatchObject(FULL);
    expect(await first.define('b')).toMatchObject(FULL);
    expect((await request(`${first.url}/v1/datasets/b`)).status).toBe(404);
    await first.stop('SIGKILL');

    expect(await numbersAt((await serve(directory)).url, 'a')).toEqual(acknowledged);
  });

  test('rooms go on, and are written once there is room', async () => {
    const directory = temporaryDirectory();
    const first = await serve(directory);
    await first.define('a');
    await first.post('a', 0);
    first.limitFiles(0);

    const client = await connect(first.url);
    onTestFinished(() => client.close());
    const session = await client.open('a', {}, { room: 'ops' });
    await session.update({ where: { n: { lt: 7 } } });
    expect(session.result().matched).toBe(7);
    await vi.waitUntil(() => first.output.stderr.includes('once there is room'), PATIENCE);
    first.limitFiles('unlimited');
    client.close();
    expect((await first.stop()).status).toBe(0);

    const second = await connect((await serve(directory)).url);
    onTestFinished(() => second.close());
    expect((await second.open('a', {}, { room: 'ops' })).result()).toMatchObject({ events: BATCH, matched: 7 });
  });

  test('a checkpoint that fails leaves nothing behind, and the next start loses nothing', async () => {
    const directory = temporaryDirectory();
    const first = await serve(directory);
    await first.define('a');
    await first.post('a', 0);
    expect((await first.stop()).status).toBe(0);
    const checkpoints = readdirSync(join(directory, 'checkpoints'));
    expect(checkpoints).toHaveLength(1);

    const second = await serve(directory);
    await second.post('a', BATCH);
    second.limitFiles(1000);
    expect(await second.stop()).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('no checkpoint can be written'),
    });
    expect(readdirSync(join(directory, 'checkpoints'))).toEqual(checkpoints);
    expect(await numbersAt((await serve(directory)).url, 'a')).toEqual(upTo(2 * BATCH));
  });
});
