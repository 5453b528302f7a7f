import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkPages } from '../../../server/log/lmdb-pages.ts';
import { lmdbStorage } from '../../../server/log/lmdb.ts';
import type { Storage } from '../../../server/log/log.ts';
import { SnapshotFolders } from '../../../server/log/snapshots.ts';
import { runCli, startCli, temporaryDirectory } from '../../support/cli.ts';
import { numberedEvents, numbersAt, request, upTo } from '../../support/server.ts';

const SEEDS = Number(process.env.HULLSTREAM_SEEDS ?? 1);
const REFUSED = { code: 'log_unavailable', message: expect.stringContaining('log.mdb') };
const logIn = (directory: string) => join(directory, 'log.mdb');

async function using<Result>(directory: string, work: (storage: Storage) => Promise<Result>) {
  const storage = await lmdbStorage(directory);
  return work(storage).finally(() => storage.close());
}

async function append(storage: Storage, id: string, texts: string[]) {
  const values: string[] = [];
  const log = storage.openLog(id, (entries) => void values.push(...entries.map(({ value }) => String(value))));
  await log.append(texts.map((text) => ({ value: Buffer.from(text) })));
  await log.progress.until(() => log.progress.lag === 0, new AbortController().signal);
  await log.close();
  return values;
}

/** All that a storage holds, after one more write. */
const contents = async (storage: Storage) => ({
  entries: await append(storage, 'a', ['last']),
  tables: (['datasets', 'rooms'] as const).map((name) => [...storage.table(name).entries()]),
  floor: storage.snapshots.floorOf('a'),
});

/** It has branch pages, values on pages of their own, and free pages. */
async function filled() {
  const directory = temporaryDirectory();
  await using(directory, async (storage) => {
    await append(
      storage,
      'a',
      upTo(150).map((n) => `entry ${n} `.repeat(n % 50 === 49 ? 700 : 8)),
    );
    await storage.table('datasets').put('feed', { lon: 'longitude' });
    await storage.table('rooms').put('ops', { query: 'speed' });
    await storage.snapshots.rebase('a', {}, 60);
  });
  return { directory, whole: readFileSync(logIn(directory)) };
}

function snapshotsIn(directory: string) {
  return new SnapshotFolders(directory).list().map(({ path }) => [path, readFileSync(path).toString('base64')]);
}

describe('a log.mdb', () => {
  test('that is cut short anywhere is refused', async () => {
    const { directory, whole } = await filled();
    const pages = upTo(whole.length / 4096).map((page) => 4096 * page);
    const lengths = [...pages, 1, whole.length - 1, ...fc.sample(fc.nat(whole.length - 1), { seed: 1, numRuns: 30 })];
    for (const length of lengths) {
      writeFileSync(logIn(directory), whole.subarray(0, length));
      await expect(using(directory, async () => length)).rejects.toMatchObject(REFUSED);
    }
  });

  test.each([
    ['entry 70 ', 'an entry of the log'],
    ['entry 99 ', 'an entry of the log'],
    ['longitude', 'a definition'],
    ['speed', 'a room'],
  ])('with a flipped bit in %j is refused', async (text, what) => {
    const { directory, whole } = await filled();
    for (let at = whole.indexOf(text); at >= 0; at = whole.indexOf(text, at + 1)) whole[at] ^= 2;
    writeFileSync(logIn(directory), whole);
    await expect(lmdbStorage(directory)).rejects.toThrow(`log.mdb is damaged: the checksum of ${what} is wrong`);
  });

  test('with a flipped bit anywhere is refused, or holds all that it did', { timeout: 60_000 * SEEDS }, async () => {
    const { directory, whole } = await filled();
    const expected = await using(directory, contents);
    // Most of the structure is at the two ends of a page.
    const within = fc.oneof(fc.nat(170), fc.integer({ min: 3900, max: 4095 }), fc.nat(4095));
    const flips = fc.tuple(fc.nat(whole.length / 4096 - 1), within, fc.nat(7));
    let refused = 0;
    for (const [page, byte, bit] of fc.sample(flips, { seed: 2, numRuns: 150 * SEEDS, unbiased: true })) {
      const bytes = Buffer.from(whole);
      bytes[4096 * page + byte] ^= 1 << bit;
      writeFileSync(logIn(directory), bytes);
      const storage = await lmdbStorage(directory).catch((error) => void expect(error.message).toContain('log.mdb'));
      if (storage) expect(await contents(storage).finally(() => storage.close())).toEqual(expected);
      else refused++;
    }
    expect(refused).toBeGreaterThan(30);
  });

  test('whose later header counts too few transactions does not pass for the state before', async () => {
    const { directory, whole } = await filled();
    const at = [152, 4096 + 152].sort((a, b) => whole.readUInt32LE(b) - whole.readUInt32LE(a))[0];
    whole.writeUInt32LE(whole.readUInt32LE(at) - 2, at);
    writeFileSync(logIn(directory), whole);
    await expect(lmdbStorage(directory)).rejects.toThrow('its two headers disagree');
  });

  test('that is whole is never taken for damaged', { timeout: 60_000 * SEEDS }, async () => {
    const directory = temporaryDirectory();
    const steps = fc.sample(fc.tuple(fc.nat(9), fc.nat(40), fc.nat(30_000)), { seed: 3, numRuns: 60 * SEEDS });
    await using(directory, async (storage) => {
      for (const [kind, count, size] of steps) {
        const rooms = storage.table('rooms');
        if (kind < 5)
          await append(
            storage,
            `log${kind % 2}`,
            upTo(count).map((n) => 'x'.repeat(1 + ((n * size) % 9000))),
          );
        else if (kind < 8)
          await Promise.all([rooms.put(`${count % 5}`, 'x'.repeat(size)), rooms.delete(`${size % 5}`)]);
        else await storage.eraseLog(`log${kind % 2}`);
        expect(checkPages(logIn(directory)).fault).toBeUndefined();
      }
    });
  });
});

describe('snapshots that log.mdb cannot account for', () => {
  test.each(['missing', 'empty', 'from before the first', 'from before the last', 'of another directory'])(
    'are left alone when it is %s, until it is put back',
    async (state) => {
      const [directory, other] = [temporaryDirectory(), await filled()];
      const copies = new Map([
        ['empty', Buffer.of()],
        ['of another directory', other.whole],
      ]);
      await using(directory, async (storage) => {
        await append(storage, 'b', ['one', 'two']);
        copies.set('from before the first', readFileSync(logIn(directory)));
        await storage.snapshots.rebase('b', { holds: 'one' }, 1);
        copies.set('from before the last', readFileSync(logIn(directory)));
        await storage.snapshots.write('b', 'checkpoint', { holds: 'two' });
      });
      const [whole, snapshots] = [readFileSync(logIn(directory)), snapshotsIn(directory)];
      rmSync(logIn(directory));
      rmSync(`${logIn(directory)}-reserve`);
      if (copies.has(state)) writeFileSync(logIn(directory), copies.get(state));
      for (let tries = 0; tries < 3; tries++) await expect(lmdbStorage(directory)).rejects.toMatchObject(REFUSED);
      expect([snapshotsIn(directory), existsSync(logIn(directory))]).toEqual([snapshots, state !== 'missing']);

      writeFileSync(logIn(directory), whole);
      await using(directory, async (storage) => {
        expect(storage.snapshots.read('b', 'base')).toMatchObject({ holds: 'one' });
        expect(await append(storage, 'b', [])).toEqual(['two']);
      });
    },
  );

  test('do not include those of a log whose erasing was cut short, which are removed', async () => {
    const { directory } = await filled();
    const erase = vi.spyOn(SnapshotFolders.prototype, 'erase').mockRejectedValueOnce(new Error('killed'));
    onTestFinished(() => erase.mockRestore());
    await expect(using(directory, (storage) => storage.eraseLog('a'))).rejects.toThrow('killed');
    expect(snapshotsIn(directory)).toHaveLength(1);
    expect(await using(directory, (storage) => append(storage, 'a', ['new']))).toEqual(['new']);
    expect(readdirSync(join(directory, 'log-bases'))).toEqual([]);
  });
});

test('the command refuses a damaged directory by name, and serves all once it is mended', async () => {
  const [directory, backup] = [temporaryDirectory(), temporaryDirectory()];
  const args = ['serve', '--port', '0', '--data-dir', directory];
  const serve = async () => {
    const server = await startCli(args);
    onTestFinished(async () => void (await server.stop('SIGKILL')));
    return server;
  };
  const first = await serve();
  await request(`${first.url}/v1/datasets/a`, 'PUT', {});
  await request(`${first.url}/v1/datasets/a/events`, 'POST', numberedEvents(2000));
  await first.stop();
  cpSync(logIn(directory), logIn(backup));
  const whole = readFileSync(logIn(backup));
  for (const length of [statSync(logIn(backup)).size / 2, 0, undefined]) {
    if (length === undefined) rmSync(logIn(directory));
    else writeFileSync(logIn(directory), whole.subarray(0, length));
    expect(await runCli(args)).toMatchObject({ status: 1, stderr: expect.stringContaining('log.mdb is ') });
  }
  cpSync(logIn(backup), logIn(directory));
  expect(await numbersAt((await serve()).url, 'a')).toEqual(upTo(2000));
});
