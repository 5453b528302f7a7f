import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RootDatabase } from 'lmdb';
import { HullstreamError } from '../../protocol/errors.ts';
import { Reserve, reservePathOf, writeFailure } from './disk.ts';

/**
 * lmdb's own batching cannot be used: when a commit fails, it rejects a promise that nobody can catch, which ends the
 * process, and those who wait for the flush wait for ever. Without it, a commit resolves once it is on disk.
 */
export const COMMIT_OPTIONS = { eventTurnBatching: false, overlappingSync: false };

/** How often a reserve that is missing is tried for again. */
const RESERVE_EVERY_MS = 60_000;

/** Puts and removals. */
export type Write = () => void;

interface CommitBatch {
  writes: Write[];
  frees: boolean;
  committed: Promise<void>;
}

/** One transaction at a time. The next holds all that is asked for meanwhile, so one turn's writes are never parted. */
export class Commits {
  private readonly root: RootDatabase;
  private readonly file: string;
  private readonly touch: Write;
  private readonly reserve: Reserve;
  private reserveDueAt = 0;
  private next: CommitBatch | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  /** `touch` is part of every commit, and alone makes one that changes no data. */
  constructor(root: RootDatabase, file: string, touch: Write) {
    this.root = root;
    this.file = file;
    this.touch = touch;
    this.reserve = new Reserve(reservePathOf(file));
  }

  /** Resolves once the write is on disk. If it rejects, nothing has changed. One that `frees` room may use the reserve. */
  async add(write: Write, frees = false): Promise<void> {
    if (this.isClosed) throw new HullstreamError('closed', 'the storage has been closed');
    this.next ??= this.startGroup();
    this.next.writes.push(write);
    this.next.frees ||= frees;
    return this.next.committed;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.last;
  }

  private startGroup(): CommitBatch {
    const committed = Promise.all([this.last, nextTurn()]).then(async () => {
      this.next = undefined;
      const failure = await (group.frees ? this.commitRemovals(group.writes) : this.commit(group.writes));
      if (failure) throw failure;
    });
    const group: CommitBatch = { writes: [], frees: false, committed };
    this.last = committed.then(
      () => this.keepReserve(),
      () => undefined,
    );
    return group;
  }

  private async commit(writes: readonly Write[]): Promise<HullstreamError | undefined> {
    try {
      await this.root.batch(() => [...writes, this.touch].forEach((write) => write()));
      return undefined;
    } catch (error) {
      const { commitError } = error as { commitError?: Promise<never> };
      return writeFailure((await commitError?.catch((cause: unknown) => cause)) ?? error, this.file);
    }
  }

  private async commitRemovals(writes: readonly Write[]): Promise<HullstreamError | undefined> {
    // LMDB uses freed pages again only two commits later, and on a full disk no other commit may ever succeed.
    for (const step of [writes, [], []]) {
      let failure = await this.commit(step);
      if (failure?.code === 'storage_full') {
        await this.reserve.release();
        this.reserveDueAt = performance.now() + RESERVE_EVERY_MS;
        failure = await this.commit(step);
      }
      if (failure && step === writes) return failure;
    }
    return undefined;
  }

  private async keepReserve(): Promise<void> {
    if (performance.now() < this.reserveDueAt) return;
    this.reserveDueAt = performance.now() + RESERVE_EVERY_MS;
    await this.reserve.hold();
  }
}
