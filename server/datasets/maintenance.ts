import type { Logger } from 'pino';
import { messageOf } from '../../protocol/errors.ts';
import type { Warning } from '../../protocol/results.ts';
import { finish } from '../core/geometry/work.ts';
import type { LogEntry, Reader, Snapshots } from '../log/log.ts';
import type { Bookmark, Progress } from '../log/progress.ts';
import { Queue } from '../log/queue.ts';
import type { Batch } from './batch.ts';
import type { MemoryBudget } from './budget.ts';
import { recover, type Checkpoint } from './checkpoint.ts';
import { Contents, emptyEventTable } from './contents.ts';
import { EventTable } from './event-table.ts';
import { correctStore } from './old-positions.ts';
import { retentionKey, retentionRulesOf, type RetentionRules } from './retention.ts';
import { isCheckpointDue, isRebaseDue, isSwapDue, Cooldown } from './schedule.ts';
import type { ScopedCopies } from './scopes/scoped-copies.ts';
import { inSlices } from './slices.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

/** How often to check for due tasks. The shorter interval applies when events expire by the wall clock. */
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

/** What `Maintenance` needs of its data set. */
export interface MaintainedDataset {
  stored(): StoredDataset;
  progress(): Progress;
  basis(): string;
  /** Resolves when it is a good time to change the store. */
  whenReady(): Promise<void>;
  changed(): void;
  scopedCopies: Pick<ScopedCopies, 'tidy' | 'needsTime'>;
  budget: MemoryBudget;
  snapshots: Snapshots | undefined;
  logger: Logger;
}

/**
 * Looks after the contents of one opening of a log: it expires, compacts and checkpoints them. These tasks take turns
 * with the log's reader, so the store stands still under each, while sessions go on reading it.
 */
export class Maintenance {
  readonly contents: Contents;
  /** Where the log is to be read from, if not from its start. */
  readonly from: Bookmark | undefined;
  /** Why some of the log was never read, as far as is known at the start. */
  readonly gap: string | undefined;
  readonly logId: string;
  /** How many of the log's rows the contents reflect: events, deletions and rejected ones. */
  position: number;
  readonly turns = new Queue();

  private readonly dataset: MaintainedDataset;
  private readonly damage: string | undefined;
  private hasFailed = false;
  private readonly writes = new Queue();
  private readonly cooldowns = { swap: new Cooldown(), rebase: new Cooldown(), checkpoint: new Cooldown() };
  private replayItems: number;
  /** Changes that no checkpoint has. */
  private unsaved = 0;
  private pendingWrites = 0;
  /** A log moves its progress only after its reader has returned. */
  private lastRead: LogEntry | undefined;
  private timer: NodeJS.Timeout | undefined;
  private stopping: Promise<void> | undefined;

  constructor(dataset: MaintainedDataset) {
    const stored = dataset.stored();
    const { checkpoint, damage, loss } = recover(dataset.snapshots, stored.logId, dataset.basis());
    this.dataset = dataset;
    this.logId = stored.logId;
    const eventTable = checkpoint ? EventTable.from(checkpoint.holdings) : emptyEventTable(stored);
    correctStore(stored, eventTable.store);
    this.contents = new Contents(eventTable, checkpoint?.counters);
    this.from = checkpoint && bookmarkOf(checkpoint);
    this.gap = loss ?? checkpoint?.gap;
    this.damage = damage;
    this.position = checkpoint?.position ?? 0;
    this.replayItems = checkpoint?.replayItems ?? 0;
    if (damage !== undefined) {
      dataset.logger.warn({ code: 'checkpoint_damaged' }, damage);
      this.unsaved++;
    }

    const keeping = this.newKeeping();
    if (keeping) this.contents.use(finish(this.contents.eventTable.compacted(Date.now(), false, keeping)));
    for (const field of fieldsOf(stored)) this.contents.store.addField(field);
    this.contents.eventTable.enforce(Date.now());
  }

  /** Call it once the log is open. */
  start(): void {
    if (this.stopping) return;
    const { clock, ageMs } = this.contents.eventTable.keeping;
    const tick = (): void =>
      void this.turns
        .run(() => this.runDueTasks())
        .catch((error: unknown) => this.dataset.logger.error({ err: error }, 'unexpected failure'))
        .finally(() => this.start());
    this.timer = setTimeout(tick, clock === 'wall' && ageMs < Infinity ? EXPIRY_TICK_MS : TICK_MS).unref();
  }

  /** Warnings for the operator. None of them affects a result. */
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
    await this.dataset.whenReady();
    this.contents.apply(batch, Date.now(), this.dataset.stored().given.tenant);
    const items = Math.max(1, batch.events.length + (batch.deletions?.length ?? 0));
    this.replayItems += items;
    this.unsaved += items;
    this.position += rows;
    this.dataset.changed();
  }

  /** For records that the reader has not come to. See `EventTable.applyAhead`. */
  applyAhead(batch: Batch): Promise<void> {
    return this.turns.run(async () => {
      await this.dataset.whenReady();
      this.contents.eventTable.applyAhead(batch, Date.now());
      this.dataset.changed();
    });
  }

  /** Takes on the definition's retention and clock, if they have changed. What has expired stays so. */
  async followDefinition(): Promise<void> {
    await this.turns.run(async () => {
      const keeping = this.newKeeping();
      if (!keeping) return;
      const eventTable = await this.compact(keeping);
      this.swapIn(eventTable);
      await this.save(eventTable, this.isEmbedded);
    });
    await this.writes.run(() => undefined);
  }

  /** Resolves once a checkpoint of all that has been read is on disk, or has failed and been reported. */
  async checkpoint(): Promise<void> {
    await this.turns.run(() => (this.unsaved > 0 ? this.save(this.contents.eventTable, false) : undefined));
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
    return this.dataset.stored().given.kafka === undefined;
  }

  private newKeeping(): RetentionRules | undefined {
    const keeping = retentionRulesOf(this.dataset.stored().given);
    return retentionKey(keeping) === retentionKey(this.contents.eventTable.keeping) ? undefined : keeping;
  }

  private async runDueTasks(): Promise<void> {
    const { dataset, cooldowns } = this;
    if (this.stopping || !dataset.stored().resolved) return;
    if (this.contents.eventTable.hasExpiredBy(Date.now())) {
      await dataset.whenReady();
      this.contents.eventTable.enforce(Date.now());
      dataset.changed();
    }

    if (await dataset.scopedCopies.tidy()) dataset.changed();
    const { store, waste } = this.contents.eventTable;
    const mayWrite = dataset.snapshots !== undefined && this.pendingWrites === 0;
    const logWaste = mayWrite && this.isEmbedded ? this.replayItems - store.count : 0;
    const isPressed = performance.now() - dataset.budget.refusedAt < PRESSED_MS;
    const swaps = !dataset.scopedCopies.needsTime && isSwapDue(cooldowns.swap, waste, store.count, isPressed);
    if (swaps || isRebaseDue(cooldowns.rebase, logWaste, store.count)) {
      const started = performance.now();
      const eventTable = await this.compact();
      if (swaps) this.swapIn(eventTable);
      if (logWaste > 0) await this.save(eventTable, true);
      for (const cooldown of swaps ? [cooldowns.swap, cooldowns.rebase] : [cooldowns.rebase]) cooldown.done(started);
    } else if (mayWrite && isCheckpointDue(cooldowns.checkpoint, this.unsaved, store.count)) {
      await this.save(this.contents.eventTable, false);
    }
  }

  private compact(keeping?: RetentionRules): Promise<EventTable> {
    return inSlices(this.contents.eventTable.compacted(Date.now(), !this.dataset.progress().isBehind, keeping));
  }

  private swapIn(eventTable: EventTable): void {
    // A definition may have gained fields meanwhile.
    for (const column of this.contents.store.columns.values()) eventTable.store.addField(column);
    eventTable.enforce(Date.now());
    this.contents.use(eventTable);
    this.unsaved++;
    this.dataset.changed();
  }

  /** Captures the state in this turn, and writes it afterwards. As a base, it replaces the log's entries up to here. */
  private async save(eventTable: EventTable, asBase: boolean): Promise<void> {
    const { snapshots, logger } = this.dataset;
    if (!snapshots || !this.dataset.stored().resolved) return;
    const progress = this.dataset.progress();
    const bookmark = progress.bookmark(this.lastRead);
    const { logId, unsaved } = this;
    const dropped = asBase ? this.replayItems - eventTable.store.count : 0;
    const checkpoint: Checkpoint = {
      basis: this.dataset.basis(),
      ...bookmark,
      position: this.position,
      replayItems: this.replayItems - dropped,
      gap: progress.gap,
      counters: this.contents.counters(),
      holdings: await inSlices(eventTable.image()),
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
      this.cooldowns.checkpoint.done(started);
      if (asBase) this.cooldowns.rebase.done(started);
    });
  }
}
