import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { SnapshotKind } from './log.ts';
import { readSnapshot, writeSnapshot } from './snapshot-file.ts';

const FOLDERS: Record<SnapshotKind, string> = { checkpoint: 'checkpoints', base: 'log-bases' };
const KINDS = Object.keys(FOLDERS) as SnapshotKind[];

/** The snapshots in a data directory: a folder for each kind, and in it a file for each log. */
export class SnapshotFolders {
  private readonly directory: string;

  constructor(directory: string) {
    this.directory = directory;
  }

  /** Removes what a crash left behind: drafts, and the files of logs that were being erased. */
  sweep(isWanted: (id: string) => boolean): void {
    for (const kind of KINDS) {
      const folder = join(this.directory, FOLDERS[kind]);
      mkdirSync(folder, { recursive: true });
      for (const name of readdirSync(folder)) {
        const id = name.endsWith(`.${kind}`) ? name.slice(0, -kind.length - 1) : undefined;
        if (id === undefined ? name.endsWith('.draft') : !isWanted(id)) rmSync(join(folder, name));
      }
    }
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

  private pathOf(id: string, kind: SnapshotKind): string {
    // The id of a shared data set comes from a topic, so it must not be trusted with a path.
    if (!/^[\w-]+$/.test(id)) throw new Error(`${JSON.stringify(id)} is no id of a log`);
    return join(this.directory, FOLDERS[kind], `${id}.${kind}`);
  }
}
