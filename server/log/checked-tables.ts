import { crc32 } from 'node:zlib';
import type { Database, Key, RangeOptions, RootDatabase } from 'lmdb';

/** The tables of `log.mdb`, with what a message calls one of their rows. */
export const TABLES = {
  meta: 'a setting',
  entries: 'an entry of the log',
  datasets: 'a definition',
  rooms: 'a room',
  floors: "a log's first offset",
};
export const CHECKSUMS = 'checksums';
export type TableName = keyof typeof TABLES;

type Bytes<K extends Key = Key> = Database<Buffer, K>;

/** The file holds something else than was written. */
export class Damage extends Error {}

function checksumOf(value: Uint8Array): Buffer {
  const checksum = Buffer.allocUnsafe(4);
  checksum.writeUInt32LE(crc32(value));
  return checksum;
}

/**
 * A table whose every row has a CRC-32 in another, under the same key. So a changed key is found as well as a changed
 * value, and rows that were written without checksums can gain them and stay where they are.
 */
export class CheckedTable<K extends Key = string> {
  private readonly name: TableName;
  private readonly rows: Bytes<K>;
  private readonly checksums: Bytes;

  constructor(root: RootDatabase, name: TableName, checksums: Bytes) {
    this.name = name;
    this.rows = root.openDB(name, { encoding: 'binary' });
    this.checksums = checksums;
  }

  keys(range?: RangeOptions): K[] {
    return [...this.rows.getKeys(range)];
  }

  /** For a key that is there. Throws `Damage` if the value is not what was written. */
  get(key: K): Buffer {
    const value = this.rows.getBinary(key);
    if (value && this.checksums.getBinary(this.checksumKey(key))?.equals(checksumOf(value))) return value;
    throw new Damage(`the checksum of ${TABLES[this.name]} is wrong`);
  }

  /** Undefined if there is no such key. */
  getJson(key: K): unknown {
    return this.rows.doesExist(key) ? JSON.parse(this.get(key).toString()) : undefined;
  }

  /** Like the other writes, only within a transaction or a batch. */
  put(key: K, value: Buffer): void {
    void this.rows.put(key, value);
    void this.checksums.put(this.checksumKey(key), checksumOf(value));
  }

  putJson(key: K, value: unknown): void {
    this.put(key, Buffer.from(JSON.stringify(value)));
  }

  remove(key: K): void {
    void this.rows.remove(key);
    void this.checksums.remove(this.checksumKey(key));
  }

  /** Reads every row, and gives their number. */
  verify(): number {
    let count = 0;
    for (const key of this.rows.getKeys()) {
      this.get(key);
      count++;
    }
    return count;
  }

  /** Gives checksums to rows that were written without. */
  addChecksums(): void {
    for (const { key, value } of this.rows.getRange())
      void this.checksums.put(this.checksumKey(key), checksumOf(value));
  }

  private checksumKey(key: K): Key {
    return ([this.name] as Key[]).concat(key);
  }
}

/** An entry is under its log's id and its offset. */
export type EntryKey = [id: string, offset: number];
export type Tables = { entries: CheckedTable<EntryKey> } & Record<Exclude<TableName, 'entries'>, CheckedTable>;

/** Opens the tables, and makes those that are missing. `verify` throws `Damage` unless each row has its checksum. */
export function openTables(root: RootDatabase): { tables: Tables; verify: () => void } {
  const checksums: Bytes = root.openDB(CHECKSUMS, { encoding: 'binary' });
  const table = <K extends Key>(name: TableName): CheckedTable<K> => new CheckedTable<K>(root, name, checksums);
  const tables: Tables = {
    meta: table('meta'),
    entries: table('entries'),
    datasets: table('datasets'),
    rooms: table('rooms'),
    floors: table('floors'),
  };
  const verify = (): void => {
    const rows = Object.values(tables).reduce((sum, each) => sum + each.verify(), 0);
    if (rows !== (checksums.getStats() as { entryCount: number }).entryCount) throw new Damage('a row is missing');
  };
  return { tables, verify };
}
