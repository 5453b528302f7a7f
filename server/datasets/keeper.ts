import type { Logger } from 'pino';
import { messageOf } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import { finish } from '../geometry/work.ts';
import type { LogEntry, Reader, Snapshots } from '../log/log.ts';
import type { Bookmark, Progress } from '../log/progress.ts';
import { Queue } from '../log/queue.ts';
import type { Batch } from './batch.ts';
import type { Budget } from './budget.ts';
import { recover, type Checkpoint } from './checkpoint.ts';
import { Contents, emptyHoldings } from './contents.ts';
import { Holdings } from './holdings.ts';
import { correctStore } from './old-positions.ts';
import { keepingKey, keepingOf, type Keeping } from './retention.ts';
import { isCheckpointDue, isRebaseDue, isSwapDue, Chore } from './schedule.ts';
import type { Parts } from './sights/parts.ts';
import { inSlices } from './slices.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

/** How often chores are looked for, and how often when events expire by the wall clock. */
const TICK_MS = 250;
const EXPIRY_TICK_MS = 50;
/** Memory counts as short for this long after a refusal for want of it. */
const PRESSED_MS = 60_000;

/** Only these keys, so that the rest of the checkpoint can be freed. */
const bookmarkOf = ({ offsets, topicId, epochs, completeAt }: Bookmark): Bookmark => ({
  offsets,
  topicId,
  epochs,
  completeAt,
});

/** What a keeper needs of its data set. */
export interface Kept {
  stored(): StoredDataset;
  progress(): Progress;
  basis(): string;
  /** Resolves when it is a good time to change the store. */
  whenReady(): Promise<void>;
  changed(): void;
  parts: Pick<Parts, 'tidy' | 'needsTime'>;
  budget: Budget;
  snapshots: Snapshots | undefined;
  logger: Logger;
}

/**
 * Looks after the contents of one opening of a log: it expires, compacts and checkpoints them. These chores take turns
 * with the log's reader, so the store stands still under each, while sessions go on reading it.
 */
export class Keeper {
  readonly contents: Contents;
  /** Where the log is to be read from, if not from its start. */
  readonly from: Bookmark | undefined;
  /** Why some of the log was never read, as far as is known at the start. */
  readonly gap: string | undefined;
  readonly logId: string;
  /** How many of the log's rows the contents reflect: events, deletions and rejected ones. */
  position: number;
  readonly turns = new Queue();

  private readonly kept: Kept;
  private readonly damage: string | undefined;
  private hasFailed = false;
  private readonly writes = new Queue();
  private readonly chores = { swap: new Chore(), rebase: new Chore(), checkpoint: new Chore() };
  private replayItems: number;
  /** Changes that no checkpoint has. */
  private unsaved = 0;
  private pendingWrites = 0;
  /** A log moves its progress only after its reader has returned. */
  private lastRead: LogEntry | undefined;
  private timer: NodeJS.Timeout | undefined;
  private stopping: Promise<void> | undefined;

  constructor(kept: Kept) {
    const stored = kept.stored();
    const { checkpoint, damage, loss } = recover(kept.snapshots, stored.logId, kept.basis());
    this.kept = kept;
    this.logId = stored.logId;
    const holdings = checkpoint ? Holdings.from(checkpoint.holdings) : emptyHoldings(stored);
    correctStore(stored, holdings.store);
    this.contents = new Contents(holdings, checkpoint?.counters);
    this.from = checkpoint && bookmarkOf(checkpoint);
    this.gap = loss ?? checkpoint?.gap;
    this.damage = damage;
    this.position = checkpoint?.position ?? 0;
    this.replayItems = checkpoint?.replayItems ?? 0;
    if (damage !== undefined) {
      kept.logger.warn({ code: 'checkpoint_damaged' }, damage);
      this.unsaved++;
    }

    const keeping = this.newKeeping();
    if (keeping) this.contents.use(finish(this.contents.holdings.compacted(Date.now(), false, keeping)));
    for (const field of fieldsOf(stored)) this.contents.store.addField(field);
    this.contents.holdings.enforce(Date.now());
  }

  /** Call it once the log is open. */
  start(): void {
    if (this.stopping) return;
    const { clock, ageMs } = this.contents.holdings.keeping;
    const tick = (): void =>
      void this.turns
        .run(() => this.doChores())
        .catch((error: unknown) => this.kept.logger.error({ err: error }, 'unexpected failure'))
        .finally(() => this.start());
    this.timer = setTimeout(tick, clock === 'wall' && ageMs < Infinity ? EXPIRY_TICK_MS : TICK_MS).unref();
  }

  /** For the operator: none of them touches a result. */
  warnings(): Warning[] {
    const message = "no checkpoint can be written, so a restart will take longer; the server's log says why";
    return [
      ...(this.damage === undefined ? [] : [{ code: 'checkpoint_damaged', message: this.damage }]),
      ...(this.hasFailed ? [{ code: 'checkpoint_failed', message }] : []),
    ];
  }

  /** The reader to give to the log. `read` must have applied its entries when it resolves. */
  guard(read: (entries: LogEntry[]) => Promise<void>): Reader {
    return (entries) =>
      this.turns.run(async () => {
        await read(entries);
        this.lastRead = entries.at(-1);
      });
  }

  /** Only for the reader. */
  async apply(batch: Batch, rows: number): Promise<void> {
    await this.kept.whenReady();
    this.contents.apply(batch, Date.now(), this.kept.stored().given.tenant);
    const items = Math.max(1, batch.events.length + (batch.deletions?.length ?? 0));
    this.replayItems += items;
    this.unsaved += items;
    this.position += rows;
    this.kept.changed();
  }

  /** For records that the reader has not come to. See `Holdings.applyAhead`. */
  applyAhead(batch: Batch): Promise<void> {
    return this.turns.run(async () => {
      await this.kept.whenReady();
      this.contents.holdings.applyAhead(batch, Date.now());
      this.kept.changed();
    });
  }

  /** Takes on the definition's retention and clock, if they have changed. What has expired stays so. */
  async followDefinition(): Promise<void> {
    await this.turns.run(async () => {
      const keeping = this.newKeeping();
      if (!keeping) return;
      const holdings = await this.compact(keeping);
      this.swapIn(holdings);
      await this.save(holdings, this.isEmbedded);
    });
    await this.writes.run(() => undefined);
  }

  /** Resolves once a checkpoint of all that has been read is on disk, or has failed and been reported. */
  async checkpoint(): Promise<void> {
    await this.turns.run(() => (this.unsaved > 0 ? this.save(this.contents.holdings, false) : undefined));
    await this.writes.run(() => undefined);
  }

  /** Call it once the log is closed. */
  stop({ withCheckpoint }: { withCheckpoint: boolean }): Promise<void> {
    clearTimeout(this.timer);
    return (this.stopping ??= withCheckpoint
      ? this.checkpoint()
      : this.turns.run(() => this.writes.run(() => undefined)));
  }

  private get isEmbedded(): boolean {
    return this.kept.stored().given.kafka === undefined;
  }

  private newKeeping(): Keeping | undefined {
    const keeping = keepingOf(this.kept.stored().given);
    return keepingKey(keeping) === keepingKey(this.contents.holdings.keeping) ? undefined : keeping;
  }

  private async doChores(): Promise<void> {
    const { kept, chores } = this;
    if (this.stopping || !kept.stored().resolved) return;
    if (this.contents.holdings.hasExpiredBy(Date.now())) {
      await kept.whenReady();
      this.contents.holdings.enforce(Date.now());
      kept.changed();
    }

    if (await kept.parts.tidy()) kept.changed();
    const { store, waste } = this.contents.holdings;
    const mayWrite = kept.snapshots !== undefined && this.pendingWrites === 0;
    const logWaste = mayWrite && this.isEmbedded ? this.replayItems - store.count : 0;
    const isPressed = performance.now() - kept.budget.refusedAt < PRESSED_MS;
    const swaps = !kept.parts.needsTime && isSwapDue(chores.swap, waste, store.count, isPressed);
    if (swaps || isRebaseDue(chores.rebase, logWaste, store.count)) {
      const started = performance.now();
      const holdings = await this.compact();
      if (swaps) this.swapIn(holdings);
      if (logWaste > 0) await this.save(holdings, true);
      for (const chore of swaps ? [chores.swap, chores.rebase] : [chores.rebase]) chore.done(started);
    } else if (mayWrite && isCheckpointDue(chores.checkpoint, this.unsaved, store.count)) {
      await this.save(this.contents.holdings, false);
    }
  }

  private compact(keeping?: Keeping): Promise<Holdings> {
    return inSlices(this.contents.holdings.compacted(Date.now(), !this.kept.progress().isBehind, keeping));
  }

  private swapIn(holdings: Holdings): void {
    // A definition may have gained fields meanwhile.
    for (const column of this.contents.store.columns.values()) holdings.store.addField(column);
    holdings.enforce(Date.now());
    this.contents.use(holdings);
    this.unsaved++;
    this.kept.changed();
  }

  /** Takes a picture in this turn, and writes it afterwards. As a base, it replaces the log's entries up to here. */
  private async save(holdings: Holdings, asBase: boolean): Promise<void> {
    const { snapshots, logger } = this.kept;
    if (!snapshots || !this.kept.stored().resolved) return;
    const progress = this.kept.progress();
    const bookmark = progress.bookmark(this.lastRead);
    const { logId, unsaved } = this;
    const dropped = asBase ? this.replayItems - holdings.store.count : 0;
    const checkpoint: Checkpoint = {
      basis: this.kept.basis(),
      ...bookmark,
      position: this.position,
      replayItems: this.replayItems - dropped,
      gap: progress.gap,
      counters: this.contents.counters(),
      holdings: await inSlices(holdings.image()),
    };
    this.unsaved = 0;
    this.replayItems -= dropped;
    this.pendingWrites++;
    void this.writes.run(async () => {
      const started = performance.now();
      try {
        // The checkpoint first, so that it is never older than the log.
        await snapshots.write(logId, 'checkpoint', checkpoint);
        if (asBase) await snapshots.rebase(logId, checkpoint, new Map(bookmark.offsets).get(0) ?? 0);
        this.hasFailed = false;
      } catch (error) {
        if (!this.hasFailed) logger.error({ err: error }, `no checkpoint can be written: ${messageOf(error)}`);
        this.hasFailed = true;
        this.unsaved += unsaved;
        this.replayItems += dropped;
      }
      this.pendingWrites--;
      this.chores.checkpoint.done(started);
      if (asBase) this.chores.rebase.done(started);
    });
  }
}
