import { existsSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { open, type RootDatabase } from 'lmdb';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { CHECKSUMS, Damage, openTables, TABLES, type Tables } from './checked-tables.ts';
import { COMMIT_OPTIONS } from './commits.ts';
import { asStorageFull, probe, reservePathOf } from './disk.ts';
import { checkPages } from './lmdb-pages.ts';
import { checkFormat } from './log.ts';
import { SnapshotFolders } from './snapshots.ts';

/** Of `log.mdb` as a whole. Format 1 had no checksums, and no deletions within a batch of events. */
const DIRECTORY_FORMAT = 2;
const FILE = 'log.mdb';

const openDirectories = new Set<string>();

/** A data directory that this process alone has open, and whose `log.mdb` has been found whole. */
export interface DataDirectory {
  file: string;
  root: RootDatabase;
  tables: Tables;
  folders: SnapshotFolders;
  close(): Promise<void>;
}

/** `fault` follows the name of the file. */
export function refusal(file: string, fault: string, otherwise = ''): HullstreamError {
  const message = `${file} ${fault}. Nothing has been deleted: put the right file back, or restore the whole directory from a backup${otherwise}`;
  return new HullstreamError('log_unavailable', message);
}

export function cannotOpen(directory: string, cause: unknown): HullstreamError {
  if (cause instanceof HullstreamError) return cause;
  if (cause instanceof Damage) return refusal(join(directory, FILE), `is damaged: ${cause.message}`);
  const outcome = `the data directory ${directory} cannot be opened`;
  return (
    asStorageFull(cause, outcome) ??
    new HullstreamError('log_unavailable', `${outcome}: ${messageOf(cause)}`, { cause })
  );
}

function inUse(directory: string, user: string): HullstreamError {
  const message = `the data directory ${directory} is in use by ${user}: stop that, or give another --data-dir, or --memory`;
  return new HullstreamError('log_unavailable', message);
}

/**
 * Two writers would hand out the same offsets. Each reader of LMDB locks the byte of its lock file that its process id
 * numbers. The kernel keeps such locks across containers, and drops them when a process dies. Gives the stored format.
 */
function claim(root: RootDatabase, directory: string): string | undefined {
  const readers = (): number[] => [...root.readerList().matchAll(/^\s*(\d+) /gm)].map(([, pid]) => Number(pid));
  const meta = root.openDB<Buffer, string>('meta', { encoding: 'binary' });
  let format: string | undefined;
  try {
    format = meta.get('format')?.toString();
  } catch (error) {
    // Our byte is locked already.
    throw readers().includes(process.pid) ? inUse(directory, 'a server in another container') : error;
  }
  root.readerCheck();
  const other = readers().find((pid) => pid !== process.pid);
  if (other !== undefined) throw inUse(directory, `process ${other}, here or in another container`);
  return format;
}

/** Looks at the file before LMDB does, which would make a new one, or crash. Gives its tables' names, if they are known. */
function examine(file: string, folders: SnapshotFolders): string[] | undefined {
  const size = statSync(file, { throwIfNoEntry: false })?.size;
  const afresh = '. To start with no data, empty the directory';
  if (size === 0) throw refusal(file, 'is empty', afresh);
  if (size === undefined) {
    const witness = [...folders.list().map(({ path }) => path), reservePathOf(file)].find((path) => existsSync(path));
    if (witness !== undefined) throw refusal(file, `is missing, and ${witness} shows that there was one`, afresh);
    return [];
  }
  const { fault, names } = checkPages(file);
  if (fault !== undefined) throw new Damage(fault);
  if (names?.length && !names.includes('meta')) throw new Damage('a table is missing');
  return names;
}

/** The file never shrinks. Its pages alone would not show a cut that took only free ones, as after a compaction. */
export function noteSize(file: string, { meta }: Tables): void {
  meta.putJson('size', statSync(file, { throwIfNoEntry: false })?.size ?? 0);
}

/** Checks every row, and brings a new file or one of format 1 to today's. */
function tablesIn(root: RootDatabase, file: string, format: string | undefined, names: string[] = []): Tables {
  if (format !== undefined && !/^[1-9]\d*$/.test(format)) throw new Damage('its format is no number');
  const hasChecksums = format !== undefined && format !== '1';
  if (hasChecksums) checkFormat(Number(format), file, DIRECTORY_FORMAT);
  if (names.some((name) => name !== CHECKSUMS && !Object.hasOwn(TABLES, name))) throw new Damage('a table is misnamed');
  const { tables, verify } = openTables(root);
  if (hasChecksums) {
    verify();
    if (statSync(file).size < Number(tables.meta.getJson('size') ?? 0)) throw new Damage('it is cut short');
  } else {
    root.transactionSync(() => {
      for (const table of Object.values(tables)) {
        if (format === undefined && table.keys({ limit: 1 }).length > 0) throw new Damage('it has no format');
        table.addChecksums();
      }
      tables.meta.putJson('format', DIRECTORY_FORMAT);
    });
  }
  return tables;
}

/** Makes the directory if need be. If it refuses, all that the directory held is still there. */
export async function openDataDirectory(directory: string): Promise<DataDirectory> {
  mkdirSync(directory, { recursive: true });
  const path = realpathSync(directory);
  const file = join(path, FILE);
  // LMDB maps a new lock file into memory, and if the disk has no room for it the process is killed.
  const obstacle = existsSync(`${file}-lock`) ? undefined : await probe(`${file}-lock`);
  if (obstacle !== undefined) throw cannotOpen(directory, obstacle);
  if (openDirectories.has(path)) throw inUse(directory, 'another server in this process');
  const folders = new SnapshotFolders(path);
  const isNew = !existsSync(file);
  const names = examine(file, folders);
  let root: RootDatabase;
  try {
    root = open({ path: file, ...COMMIT_OPTIONS });
  } catch (error) {
    // The next start would take what is left of it for a file that has been cut short.
    if (isNew) rmSync(file, { force: true });
    throw error;
  }
  openDirectories.add(path);
  const close = async (): Promise<void> => {
    await root.close();
    openDirectories.delete(path);
  };
  try {
    return { file, root, tables: tablesIn(root, file, claim(root, directory), names), folders, close };
  } catch (error) {
    await close();
    throw error;
  }
}
