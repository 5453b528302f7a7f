import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { SnapshotKind } from './log.ts';
import { readSnapshot, writeSnapshot } from './snapshot-file.ts';

const FOLDERS: Record<SnapshotKind, string> = { checkpoint: 'checkpoints', base: 'log-bases' };
const LOG_ID = /^[\w-]+$/;
const KINDS = Object.keys(FOLDERS) as SnapshotKind[];

export interface SnapshotFile {
  /** Of its log. */
  id: string;
  path: string;
}

/** The snapshots in a data directory: a folder for each kind, and in it a file for each log. */
export class SnapshotFolders {
  private readonly directory: string;

  constructor(directory: string) {
    this.directory = directory;
  }

  list(): SnapshotFile[] {
    return KINDS.flatMap((kind) => this.filesEndingIn(kind, `.${kind}`));
  }

  /** Removes what a crash left behind: drafts, and the files of logs that were being erased. */
  sweep(isErased: (id: string) => boolean): void {
    const drafts = KINDS.flatMap((kind) => this.filesEndingIn(kind, '.draft'));
    for (const { path } of [...drafts, ...this.list().filter(({ id }) => isErased(id))]) rmSync(path);
    for (const kind of KINDS) mkdirSync(join(this.directory, FOLDERS[kind]), { recursive: true });
  }

  read(id: string, kind: SnapshotKind): unknown {
    return readSnapshot(this.pathOf(id, kind));
  }

  async write(id: string, kind: SnapshotKind, value: object): Promise<void> {
    const path = this.pathOf(id, kind);
    await mkdir(dirname(path), { recursive: true });
    await writeSnapshot(path, value);
  }

  async erase(id: string): Promise<void> {
    await Promise.all(KINDS.map((kind) => rm(this.pathOf(id, kind), { force: true })));
  }

  /** A name that is no log's, such as those that macOS adds to an archive, is passed over. */
  private filesEndingIn(kind: SnapshotKind, ending: string): SnapshotFile[] {
    const folder = join(this.directory, FOLDERS[kind]);
    const names = existsSync(folder) ? readdirSync(folder) : [];
    return names
      .filter((name) => name.endsWith(ending) && LOG_ID.test(name.split('.')[0]))
      .map((name) => ({ id: name.slice(0, -ending.length), path: join(folder, name) }));
  }

  private pathOf(id: string, kind: SnapshotKind): string {
    // The id of a shared data set comes from a topic, so it must not be trusted with a path.
    if (!LOG_ID.test(id)) throw new Error(`${JSON.stringify(id)} is no id of a log`);
    return join(this.directory, FOLDERS[kind], `${id}.${kind}`);
  }
}
