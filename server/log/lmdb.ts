import { createHash } from 'node:crypto';
import { mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { open, type Database, type RootDatabase } from 'lmdb';
import { HullstreamError } from '../../protocol/errors.ts';
import { EmbeddedLog, type Shelf } from './embedded.ts';
import { checkFormat, FORMAT, messageOf, type Snapshots, type Storage, type Table } from './log.ts';
import { SnapshotFolders } from './snapshots.ts';

/** An entry is stored under its log's id and its offset, as its timestamp (a big-endian double) and then its value. */
type Entries = Database<Buffer, [id: string, offset: number]>;
const TIMESTAMP_BYTES = 8;
const LAST_OFFSET = Number.MAX_SAFE_INTEGER;

/** So many entries are removed in one write. */
const TRIM_ENTRIES = 2000;

/** For each log that may have snapshots, the offset before which its entries are gone. */
type Floors = Database<number, string>;

const openDirectories = new Set<string>();

/** Makes some writes in this turn, and resolves once they are on disk. */
type Durably = (write: () => Promise<boolean>[]) => Promise<void>;

function lmdbShelf(entries: Entries, id: string, durably: Durably): Shelf {
  const first = [...entries.getKeys({ start: [id, 0], end: [id, LAST_OFFSET], limit: 1 })].at(0);
  const last = [...entries.getKeys({ start: [id, LAST_OFFSET], end: [id, -1], reverse: true, limit: 1 })].at(0);
  return {
    extent: first && last ? [first[1], last[1] + 1] : [0, 0],
    write: (written) =>
      durably(() =>
        written.map(({ offset, loggedAt, value }) => {
          const timestamp = Buffer.alloc(TIMESTAMP_BYTES);
          timestamp.writeDoubleBE(loggedAt);
          return entries.put([id, offset], value ? Buffer.concat([timestamp, value]) : timestamp);
        }),
      ),
    take(start, end) {
      const found = [...entries.getRange({ start: [id, start], end: [id, end], limit: 1 })].at(0);
      if (!found) return undefined;
      const { key, value: stored } = found;
      const value = stored.length > TIMESTAMP_BYTES ? stored.subarray(TIMESTAMP_BYTES) : null;
      return { partition: 0, offset: key[1], loggedAt: stored.readDoubleBE(), value };
    },
  };
}

function lmdbSnapshots(entries: Entries, floors: Floors, folders: SnapshotFolders, durably: Durably): Snapshots {
  const snapshots: Snapshots = {
    floorOf: (id) => floors.get(id) ?? 0,
    read: (id, kind) => folders.read(id, kind),
    async write(id, kind, value) {
      if (!floors.doesExist(id)) await durably(() => [floors.put(id, 0)]);
      await folders.write(id, kind, value);
    },
    async rebase(id, base, offset) {
      await snapshots.write(id, 'base', base);
      await durably(() => [floors.put(id, offset)]);
      for (;;) {
        const keys = [...entries.getKeys({ start: [id, 0], end: [id, offset], limit: TRIM_ENTRIES })];
        if (keys.length === 0) return;
        await durably(() => keys.map((key) => entries.remove(key)));
      }
    },
  };
  return snapshots;
}

function lmdbTable<Value>(root: RootDatabase, name: string, durably: Durably): Table<Value> {
  const rows = root.openDB<{ format: number; key: string; value: Value }, string>(name, { encoding: 'json' });
  // LMDB's keys are short, and users' names need not be.
  const digest = (key: string): string => createHash('sha256').update(JSON.stringify(key)).digest('hex');
  return {
    *entries() {
      for (const { value: row } of rows.getRange()) {
        checkFormat(row.format, `an entry of the stored ${name}`);
        yield [row.key, row.value];
      }
    },
    put: (key, value) => durably(() => [rows.put(digest(key), { format: FORMAT, key, value })]),
    delete: (key) => durably(() => [rows.remove(digest(key))]),
  };
}

function inUse(directory: string, pid: number): HullstreamError {
  const message = `the data directory ${directory} is in use by process ${pid}: give another --data-dir, or --memory`;
  return new HullstreamError('log_unavailable', message);
}

/** Two writers would hand out the same offsets. LMDB's table of readers knows who is alive, even after a kill. */
function claim(root: RootDatabase, directory: string): void {
  const meta = root.openDB<unknown, string>('meta', { encoding: 'json' });
  const format = meta.get('format');
  root.readerCheck();
  for (const [, pid] of root.readerList().matchAll(/^\s*(\d+) /gm)) {
    if (Number(pid) !== process.pid) throw inUse(directory, Number(pid));
  }
  if (format === undefined) meta.putSync('format', FORMAT);
  else checkFormat(format, `the data directory ${directory}`);
}

function openRoot(directory: string): { root: RootDatabase; path: string } {
  try {
    mkdirSync(directory, { recursive: true });
    const path = realpathSync(directory);
    if (openDirectories.has(path)) throw inUse(directory, process.pid);
    return { root: open({ path: join(path, 'log.mdb') }), path };
  } catch (cause) {
    if (cause instanceof HullstreamError) throw cause;
    const message = `the data directory ${directory} cannot be opened: ${messageOf(cause)}`;
    throw new HullstreamError('log_unavailable', message, { cause });
  }
}

/** Storage in one LMDB file and some snapshot files under `directory`, which is made if need be. */
export async function lmdbStorage(directory: string): Promise<Storage> {
  const { root, path } = openRoot(directory);
  openDirectories.add(path);
  let isClosed = false;
  const durably: Durably = async (write) => {
    // lmdb would take the write, and throw later where nobody can catch it.
    if (isClosed) throw new HullstreamError('closed', 'the storage has been closed');
    await Promise.all(write());
    await root.flushed;
  };
  const close = async (): Promise<void> => {
    isClosed = true;
    await root.close();
    openDirectories.delete(path);
  };
  try {
    const entries: Entries = root.openDB('entries', { encoding: 'binary' });
    const tables = { datasets: lmdbTable(root, 'datasets', durably), rooms: lmdbTable(root, 'rooms', durably) };
    const floors: Floors = root.openDB('floors', { encoding: 'json' });
    claim(root, directory);
    const folders = new SnapshotFolders(path);
    folders.sweep((id) => floors.doesExist(id));
    const snapshots = lmdbSnapshots(entries, floors, folders, durably);
    return {
      table: <Value>(name: keyof typeof tables) => tables[name] as Table<Value>,
      snapshots,
      openLog: (id, reader, from = 0) =>
        new EmbeddedLog(lmdbShelf(entries, id, durably), reader, Math.max(from, snapshots.floorOf(id))),
      async eraseLog(id) {
        const keys = (): [string, number][] => [...entries.getKeys({ start: [id, 0], end: [id, LAST_OFFSET] })];
        await durably(() => [floors.remove(id), ...keys().map((key) => entries.remove(key))]);
        await folders.erase(id);
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
