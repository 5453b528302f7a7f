import { join } from 'node:path';
import { open } from 'lmdb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HullstreamError } from '../../../protocol/errors.ts';
import { EmbeddedLog } from '../../../server/log/embedded.ts';
import { lmdbStorage } from '../../../server/log/lmdb.ts';
import type { Log, LogEntry, Reader } from '../../../server/log/log.ts';
import { memoryStorage } from '../../../server/log/memory.ts';
import { temporaryDirectory } from '../../support/cli.ts';
import { upTo } from '../../support/server.ts';

const bytes = (...texts: unknown[]) => texts.map((text) => ({ value: Buffer.from(String(text)) }));

function follow(openLog: (reader: Reader) => Log) {
  const entries: LogEntry[] = [];
  const log = openLog((arrived) => void entries.push(...arrived));
  async function texts() {
    await log.progress.until(() => log.progress.lag === 0, new AbortController().signal);
    return entries.map(({ value }) => Buffer.from(value!).toString());
  }
  return { log, texts };
}

async function openLmdb(directory = temporaryDirectory()) {
  const storage = await lmdbStorage(directory);
  onTestFinished(() => storage.close());
  return storage;
}

describe.each([
  ['memory', async () => memoryStorage()],
  ['LMDB', () => openLmdb()],
])('%s storage', (_, openStorage) => {
  test('feeds each log its own entries once, in the order of the calls', async () => {
    const storage = await openStorage();
    const [a, b] = ['a', 'ab'].map((id) => follow((reader) => storage.openLog(id, reader)));
    const ends = await Promise.all(upTo(300).map((n) => (n % 3 ? a : b).log.append(bytes(n))));
    expect(await a.texts()).toEqual(
      upTo(300)
        .filter((n) => n % 3)
        .map(String),
    );
    expect(await b.texts()).toHaveLength(100);
    expect(ends.at(-1)).toEqual(new Map([[0, 200]]));
  });

  test('refuses to append to a closed log', async () => {
    const log = (await openStorage()).openLog('a', () => {});
    await log.close();
    await expect(log.append(bytes(1))).rejects.toMatchObject({ code: 'closed' });
  });

  test('keeps values under any key', async () => {
    const table = (await openStorage()).table('rooms');
    const keys = ['__proto__', 'x'.repeat(5000), 'a\0b', 'gone'];
    for (const key of keys) await table.put(key, { key });
    await table.delete('gone');
    expect(new Map(table.entries())).toEqual(new Map(keys.slice(0, 3).map((key) => [key, { key }])));
  });
});

describe('LMDB storage', () => {
  test('replays a log and appends after it, but not one that was erased', async () => {
    const directory = temporaryDirectory();
    const first = await lmdbStorage(directory);
    for (const id of ['kept', 'erased']) {
      const log = first.openLog(id, () => {});
      await log.append(bytes('x'.repeat(100_000), 'b'));
      await log.close();
    }
    await first.eraseLog('erased');
    await first.close();

    const second = await openLmdb(directory);
    const [kept, erased] = ['kept', 'erased'].map((id) => follow((reader) => second.openLog(id, reader)));
    await kept.log.append(bytes('c'));
    expect(await kept.texts()).toEqual(['x'.repeat(100_000), 'b', 'c']);
    expect(await erased.texts()).toEqual([]);
  });

  test('refuses a directory that is open already, a write after the close, and a later format', async () => {
    const directory = temporaryDirectory();
    const storage = await lmdbStorage(directory);
    await expect(lmdbStorage(directory)).rejects.toThrow('is in use');
    await storage.close();
    await expect(storage.table('rooms').put('late', 1)).rejects.toMatchObject({ code: 'closed' });

    const root = open({ path: join(directory, 'log.mdb') });
    await root.openDB('meta', { encoding: 'json' }).put('format', 3);
    await root.close();
    await expect(lmdbStorage(directory)).rejects.toMatchObject({ code: 'unsupported_version' });
  });
});

test('a write that fails is reported, and later ones are still read', async () => {
  const written: LogEntry[] = [];
  const shelf = {
    extent: [0, 0] as const,
    async write(entries: LogEntry[]) {
      if (entries[0].offset === 1) throw new HullstreamError('storage_full', 'the disk is full');
      written.push(...entries);
    },
    take: (start: number, end: number) => written.find(({ offset }) => offset >= start && offset < end),
  };
  const { log, texts } = follow((reader) => new EmbeddedLog(shelf, reader));
  const outcomes = await Promise.allSettled(upTo(3).map((n) => log.append(bytes(n))));
  expect(outcomes[1]).toMatchObject({ reason: { code: 'storage_full' } });
  expect(await texts()).toEqual(['0', '2']);
});
