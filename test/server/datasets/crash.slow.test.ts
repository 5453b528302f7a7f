import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, upTo } from '../../support/server.ts';

const KEPT = 1000;
const BATCH = 50;

test('after kill -9 amid writes, checkpoints and cuts to the log, every acknowledged event is there once', async () => {
  const directory = temporaryDirectory();
  const config = join(directory, 'hullstream.json');
  writeFileSync(config, JSON.stringify({ datasets: { all: {}, newest: { retention: { events: KEPT } } } }));
  const next = { all: 0, newest: 0 };

  for (const round of upTo(4)) {
    const { url, stop } = await startCli(['serve', '--port', '0', '--config', config, '--data-dir', directory]);
    onTestFinished(async () => void (await stop('SIGKILL')));
    for (const name of round > 0 ? (['all', 'newest'] as const) : []) {
      const numbers = await numbersAt(url, name);
      const end = numbers.at(-1)! + 1;
      // The batch that was on its way is there whole, or not at all.
      expect([next[name], next[name] + BATCH]).toContain(end);
      expect(numbers).toEqual(upTo(end).slice(name === 'all' ? 0 : -KEPT));
      expect((await request(`${url}/v1/datasets/${name}`)).body).toMatchObject({ rejected: end / BATCH, warnings: [] });
      next[name] = end;
    }
    if (round === 3) break;

    const post = async (name: keyof typeof next) => {
      for (let posts = 0; posts < 600; posts++) {
        const rows = [...numberedEvents(BATCH, next[name]), 'bad'];
        const answer = await request(`${url}/v1/datasets/${name}/events`, 'POST', rows).catch(() => undefined);
        if (!answer) return;
        expect(answer.body.accepted).toBe(BATCH);
        next[name] += BATCH;
      }
    };
    const posting = Promise.all([post('all'), post('newest')]);
    // Each round dies at another step of writing the checkpoint and then the base.
    const folder = join(directory, round === 0 ? 'checkpoints' : 'log-bases');
    await vi.waitUntil(() => next.all > 0 && readdirSync(folder).length > 0, { timeout: 30_000, interval: 1 });
    if (round === 2) await sleep(800);
    await stop('SIGKILL');
    await posting;
    if (round === 1) rmSync(join(directory, 'checkpoints'), { recursive: true });
  }
}, 120_000);
