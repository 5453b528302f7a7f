import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { messageOf } from '../../protocol/errors.ts';
import type { CheckedTable, EntryKey } from './checked-tables.ts';
import { Commits } from './commits.ts';
import { cannotOpen, noteSize, openDataDirectory, refusal, type DataDirectory } from './data-directory.ts';
import { EmbeddedLog, type EntryStorage } from './embedded.ts';
import { checkFormat, FORMAT, type SnapshotKind, type Snapshots, type Storage, type Table } from './log.ts';
import { readOutline } from './snapshot-file.ts';
import type { SnapshotFile } from './snapshots.ts';

/** An entry is stored as its timestamp (a big-endian double) and then its value. */
type Entries = CheckedTable<EntryKey>;
const TIMESTAMP_BYTES = 8;
const LAST_OFFSET = Number.MAX_SAFE_INTEGER;

/** So many entries are removed in one write. */
const TRIM_ENTRIES = 2000;
/** Stands for a log's floor from when it is erased until the next start, which removes any snapshot that is left. */
const ERASED = 'erased';

type Durably = Commits['add'];

/** The offsets of a log's first entry and after its last. */
function extentOf(entries: Entries, id: string): [number, number] {
  const first = entries.keys({ start: [id, 0], end: [id, LAST_OFFSET], limit: 1 }).at(0);
  const last = entries.keys({ start: [id, LAST_OFFSET], end: [id, -1], reverse: true, limit: 1 }).at(0);
  return first && last ? [first[1], last[1] + 1] : [0, 0];
}

function lmdbShelf({ file, tables: { entries } }: DataDirectory, id: string, durably: Durably): EntryStorage {
  return {
    extent: extentOf(entries, id),
    write: (written) =>
      durably(() => {
        for (const { offset, loggedAt, value } of written) {
          const timestamp = Buffer.alloc(TIMESTAMP_BYTES);
          timestamp.writeDoubleBE(loggedAt);
          entries.put([id, offset], value ? Buffer.concat([timestamp, value]) : timestamp);
        }
      }),
    take(start, end) {
      const key = entries.keys({ start: [id, start], end: [id, end], limit: 1 }).at(0);
      if (!key) return undefined;
      try {
        const stored = entries.get(key);
        const value = stored.length > TIMESTAMP_BYTES ? stored.subarray(TIMESTAMP_BYTES) : null;
        return { partition: 0, offset: key[1], loggedAt: stored.readDoubleBE(), value };
      } catch (cause) {
        // Clients see this, and the server's paths are not for them.
        throw new Error(`${basename(file)} is damaged: ${messageOf(cause)}`, { cause });
      }
    },
  };
}

/**
 * The snapshots of the logs in one LMDB file. That file notes each before it is written: its log in `floors`, with the
 * offset before which the entries are gone, and a serial number that the snapshot carries too. So it can tell its own
 * snapshots from those that came after it was copied.
 */
class LmdbSnapshots implements Snapshots {
  private readonly directory: DataDirectory;
  private readonly durably: Durably;
  private serial: number;

  /** Throws, and deletes nothing, if there is a snapshot that the file cannot account for. */
  constructor(directory: DataDirectory, durably: Durably) {
    const { file, tables, folders } = directory;
    this.directory = directory;
    this.durably = durably;
    this.serial = (tables.meta.getJson('serial') as number | undefined) ?? 0;
    const later = folders.list().filter((snapshot) => this.isLater(snapshot));
    if (later.length > 0) {
      const paths = later.map(({ path }) => path).join(' and ');
      throw refusal(
        file,
        `is older than ${paths}, or from another directory`,
        '. To go on without what only those files hold, move them away',
      );
    }
    const erased = new Set(tables.floors.keys().filter((id) => tables.floors.getJson(id) === ERASED));
    folders.sweep((id) => erased.has(id));
    // If this cannot be written, the next start tries again.
    if (erased.size > 0) durably(() => erased.forEach((id) => tables.floors.remove(id))).catch(() => undefined);
  }

  floorOf(id: string): number {
    const floor = this.directory.tables.floors.getJson(id);
    return typeof floor === 'number' ? floor : 0;
  }

  read(id: string, kind: SnapshotKind): unknown {
    return this.directory.folders.read(id, kind);
  }

  async write(id: string, kind: SnapshotKind, value: object): Promise<void> {
    const { tables, folders } = this.directory;
    const serial = ++this.serial;
    await this.durably(() => {
      tables.meta.putJson('serial', serial);
      if (typeof tables.floors.getJson(id) !== 'number') tables.floors.putJson(id, 0);
    });
    await folders.write(id, kind, { ...value, serial });
  }

  async rebase(id: string, base: object, offset: number): Promise<void> {
    const { entries, floors } = this.directory.tables;
    await this.write(id, 'base', base);
    await this.durably(() => floors.putJson(id, offset));
    for (;;) {
      const keys = entries.keys({ start: [id, 0], end: [id, offset], limit: TRIM_ENTRIES });
      if (keys.length === 0) return;
      await this.durably(() => keys.forEach((key) => entries.remove(key)), true);
    }
  }

  /** Removes a log's entries, and then its snapshots. */
  async erase(id: string): Promise<void> {
    const { entries, floors } = this.directory.tables;
    await this.durably(() => {
      floors.putJson(id, ERASED);
      for (const key of entries.keys({ start: [id, 0], end: [id, LAST_OFFSET] })) entries.remove(key);
    }, true);
    await this.directory.folders.erase(id);
  }

  private isLater({ id, path }: SnapshotFile): boolean {
    const { entries, floors } = this.directory.tables;
    if (floors.getJson(id) === undefined) return true;
    const { serial, offsets } = (readOutline(path) ?? {}) as { serial?: number; offsets?: [number, number][] };
    if (serial !== undefined) return serial > this.serial;
    // Format 1 had no serial numbers. A log with no entries here may be a Kafka topic.
    const end = Math.max(extentOf(entries, id)[1], this.floorOf(id));
    return end > 0 && (new Map(offsets).get(0) ?? 0) > end;
  }
}

function lmdbTable<Value>(rows: CheckedTable, name: string, durably: Durably): Table<Value> {
  // LMDB's keys are short, and users' names need not be.
  const digest = (key: string): string => createHash('sha256').update(JSON.stringify(key)).digest('hex');
  return {
    *entries() {
      for (const stored of rows.keys()) {
        const row = rows.getJson(stored) as { format: number; key: string; value: Value } | undefined;
        if (!row) continue;
        checkFormat(row.format, `an entry of the stored ${name}`);
        yield [row.key, row.value];
      }
    },
    put: (key, value) => durably(() => rows.putJson(digest(key), { format: FORMAT, key, value })),
    delete: (key) => durably(() => rows.remove(digest(key))),
  };
}

/** Storage in one LMDB file and some snapshot files under `path`, which is made if need be. */
export async function lmdbStorage(path: string): Promise<Storage> {
  let opened: DataDirectory | undefined;
  try {
    const directory = (opened = await openDataDirectory(path));
    const { root, file, tables } = directory;
    const commits = new Commits(root, file, () => noteSize(file, tables));
    const durably = commits.add.bind(commits);
    const snapshots = new LmdbSnapshots(directory, durably);
    return {
      table: (name) => lmdbTable(tables[name], name, durably),
      snapshots,
      openLog: (id, reader, from = 0) =>
        new EmbeddedLog(lmdbShelf(directory, id, durably), reader, Math.max(from, snapshots.floorOf(id))),
      eraseLog: (id) => snapshots.erase(id),
      async close() {
        await commits.close();
        await directory.close();
      },
    };
  } catch (error) {
    await opened?.close();
    throw cannotOpen(path, error);
  }
}
