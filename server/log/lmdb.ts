import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { open, type Database, type RootDatabase } from 'lmdb';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { COMMIT_OPTIONS, Commits } from './commits.ts';
import { asStorageFull, probe } from './disk.ts';
import { EmbeddedLog, type Shelf } from './embedded.ts';
import { checkFormat, FORMAT, type Snapshots, type Storage, type Table } from './log.ts';
import { SnapshotFolders } from './snapshots.ts';

/** An entry is stored under its log's id and its offset, as its timestamp (a big-endian double) and then its value. */
type Entries = Database<Buffer, [id: string, offset: number]>;
const FILE = 'log.mdb';
const TIMESTAMP_BYTES = 8;
const LAST_OFFSET = Number.MAX_SAFE_INTEGER;

/** So many entries are removed in one write. */
const TRIM_ENTRIES = 2000;

/** For each log that may have snapshots, the offset before which its entries are gone. */
type Floors = Database<number, string>;

const openDirectories = new Set<string>();

type Durably = Commits['add'];

function lmdbShelf(entries: Entries, id: string, durably: Durably): Shelf {
  const first = [...entries.getKeys({ start: [id, 0], end: [id, LAST_OFFSET], limit: 1 })].at(0);
  const last = [...entries.getKeys({ start: [id, LAST_OFFSET], end: [id, -1], reverse: true, limit: 1 })].at(0);
  return {
    extent: first && last ? [first[1], last[1] + 1] : [0, 0],
    write: (written) =>
      durably(() => {
        for (const { offset, loggedAt, value } of written) {
          const timestamp = Buffer.alloc(TIMESTAMP_BYTES);
          timestamp.writeDoubleBE(loggedAt);
          void entries.put([id, offset], value ? Buffer.concat([timestamp, value]) : timestamp);
        }
      }),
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
      if (!floors.doesExist(id)) await durably(() => void floors.put(id, 0));
      await folders.write(id, kind, value);
    },
    async rebase(id, base, offset) {
      await snapshots.write(id, 'base', base);
      await durably(() => void floors.put(id, offset));
      for (;;) {
        const keys = [...entries.getKeys({ start: [id, 0], end: [id, offset], limit: TRIM_ENTRIES })];
        if (keys.length === 0) return;
        await durably(() => keys.forEach((key) => void entries.remove(key)), true);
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
    put: (key, value) => durably(() => void rows.put(digest(key), { format: FORMAT, key, value })),
    delete: (key) => durably(() => void rows.remove(digest(key))),
  };
}

function inUse(directory: string, user: string): HullstreamError {
  const message = `the data directory ${directory} is in use by ${user}: stop that, or give another --data-dir, or --memory`;
  return new HullstreamError('log_unavailable', message);
}

/**
 * Two writers would hand out the same offsets. Each reader of LMDB locks the byte of its lock file that its process id
 * numbers. The kernel keeps such locks across containers, and drops them when a process dies.
 */
function claim(root: RootDatabase, meta: Database<unknown, string>, directory: string): void {
  const readers = (): number[] => [...root.readerList().matchAll(/^\s*(\d+) /gm)].map(([, pid]) => Number(pid));
  let format: unknown;
  try {
    format = meta.get('format');
  } catch (error) {
    // Our byte is locked already.
    throw readers().includes(process.pid) ? inUse(directory, 'a server in another container') : error;
  }
  root.readerCheck();
  const other = readers().find((pid) => pid !== process.pid);
  if (other !== undefined) throw inUse(directory, `process ${other}, here or in another container`);
  if (format === undefined) meta.putSync('format', FORMAT);
  else checkFormat(format, `the data directory ${directory}`);
}

function cannotOpen(directory: string, cause: unknown): HullstreamError {
  if (cause instanceof HullstreamError) return cause;
  const outcome = `the data directory ${directory} cannot be opened`;
  return (
    asStorageFull(cause, outcome) ??
    new HullstreamError('log_unavailable', `${outcome}: ${messageOf(cause)}`, { cause })
  );
}

async function openRoot(directory: string): Promise<{ root: RootDatabase; path: string }> {
  try {
    mkdirSync(directory, { recursive: true });
    const path = realpathSync(directory);
    const file = join(path, FILE);
    // LMDB maps a new lock file into memory, and if the disk has no room for it the process is killed.
    const obstacle = existsSync(`${file}-lock`) ? undefined : await probe(`${file}-lock`);
    if (obstacle !== undefined) throw cannotOpen(directory, obstacle);
    if (openDirectories.has(path)) throw inUse(directory, 'another server in this process');
    const root = open({ path: file, ...COMMIT_OPTIONS });
    openDirectories.add(path);
    return { root, path };
  } catch (cause) {
    throw cannotOpen(directory, cause);
  }
}

/** Storage in one LMDB file and some snapshot files under `directory`, which is made if need be. */
export async function lmdbStorage(directory: string): Promise<Storage> {
  const { root, path } = await openRoot(directory);
  let meta: Database<unknown, string>;
  const commits = new Commits(root, join(path, FILE), () => void meta.put('format', FORMAT));
  const durably = commits.add.bind(commits);
  const close = async (): Promise<void> => {
    await commits.close();
    await root.close();
    openDirectories.delete(path);
  };
  try {
    meta = root.openDB('meta', { encoding: 'json' });
    claim(root, meta, directory);
    const entries: Entries = root.openDB('entries', { encoding: 'binary' });
    const tables = { datasets: lmdbTable(root, 'datasets', durably), rooms: lmdbTable(root, 'rooms', durably) };
    const floors: Floors = root.openDB('floors', { encoding: 'json' });
    const folders = new SnapshotFolders(path);
    folders.sweep((id) => floors.doesExist(id));
    const snapshots = lmdbSnapshots(entries, floors, folders, durably);
    return {
      table: <Value>(name: keyof typeof tables) => tables[name] as Table<Value>,
      snapshots,
      openLog: (id, reader, from = 0) =>
        new EmbeddedLog(lmdbShelf(entries, id, durably), reader, Math.max(from, snapshots.floorOf(id))),
      async eraseLog(id) {
        await durably(() => {
          void floors.remove(id);
          for (const key of [...entries.getKeys({ start: [id, 0], end: [id, LAST_OFFSET] })]) void entries.remove(key);
        }, true);
        await folders.erase(id);
      },
      close,
    };
  } catch (error) {
    await close();
    throw cannotOpen(directory, error);
  }
}
