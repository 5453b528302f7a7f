import type { AtomSet } from '../../protocol/atoms/set.ts';
import { HullstreamError } from '../../protocol/errors.ts';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import { assert } from '../assert.ts';
import type { Pause, Work } from '../core/geometry/work.ts';
import { IndexPool } from '../core/layers/index-pool.ts';
import type { Layer, LayerContext } from '../core/layers/layer.ts';
import { moduleOf } from '../core/layers/registry.ts';
import { canonical } from '../core/store/canonical.ts';
import type { Renumbering } from '../core/store/renumbering.ts';
import type { Selection } from '../core/store/selection.ts';
import { isSameVersion, type Store } from '../core/store/store.ts';
import type { WorkerContext } from './context.ts';
import { History } from './history.ts';
import type { OtherEventsAt } from './other-side.ts';
import type { ViewRequest } from './plan.ts';
import type { Snapshot } from './snapshot.ts';
import type { ClientQuota } from './work-queue.ts';

/** An update that has run for less than this is left to end, even if its request has been superseded. */
const SHORT_UPDATE_MS = 250;
/** A compaction does not wait for an update that has had this much work. */
export const LONG_UPDATE_MS = 500;
/** The most work that a superseded update is ever left to do. */
const LONGEST_REPRIEVE_MS = 4000;
/** Bounds on an update's working memory: the most that any layer needs, and how fast a thread can fill fresh memory. */
const WORKING_BYTES = { perEvent: 256, perMs: 2 ** 20 };

/** The broadcast group in whose turn a view works. */
export interface Driver {
  readonly client: ClientQuota;
  readonly awaitsFirstFrame: boolean;
}

/** What an answer is of. */
interface Subject {
  readonly request: ViewRequest;
  readonly snapshot: Snapshot;
  readonly other: OtherEventsAt | undefined;
}

interface Update extends Subject {
  /** First the layer's own work, and then the commit. */
  work: Work;
  isWritten: boolean;
  readonly isFresh: boolean;
  readonly startedAt: number;
  /** Its own time on this thread. On a busy worker that is far less than its age. */
  workedMs: number;
  hasWaited: boolean;
}

function* writing({ filter }: Selection, atoms: AtomSet, update: Work): Work {
  if (filter.enclosure) yield* filter.enclosure.gettingReady();
  for (const pause of update) {
    yield pause;
    yield* atoms.makingRoom();
  }
}

/** One layer's answer to one request, for all the groups that make it. It moves from answer to answer in slices. */
export class View {
  request: ViewRequest;
  readonly history: History;
  holders = 0;
  /** Why it cannot answer its request. */
  failure: { error: unknown } | undefined;
  /** Since when it has been behind. */
  behindSince: number | undefined;
  /** The share of its update that is done, if the layer can tell. */
  progress: number | undefined;
  /** What its update waits for, such as a job. Until that settles, there is nothing to do here. */
  awaited: Promise<unknown> | undefined;
  driver: Driver | undefined;

  private readonly layerContext: LayerContext;
  private readonly context: WorkerContext;
  /**
   * A compaction renumbers the shared indexes, which no unfinished update survives. On a stream that compacts often, a
   * slow layer would never answer. So once that has happened, it gets a context of its own, which waits for its updates.
   */
  private own: (LayerContext & { store: Store }) | undefined;
  private needsOwnContext = false;
  /** Absent before the first update, and after one that was cut short. */
  private layer: Layer<LayerSpec> | undefined;
  private update: Update | undefined;
  /** Absent while the atoms answer an earlier request, or none. */
  private answer: Subject | undefined;
  /** How much work a superseded update may do before it is cancelled. */
  private reprieveMs = SHORT_UPDATE_MS;
  /** The work of the last update that started from nothing, which is what cancelling costs. */
  private freshMs = 0;

  constructor(request: ViewRequest, layerContext: LayerContext, context: WorkerContext, history?: History) {
    this.request = request;
    this.layerContext = layerContext;
    this.context = context;
    this.history = history ?? new History(request.spec.type);
  }

  get bytes(): number {
    return this.history.bytes + (this.layer?.bytes ?? 0) + (this.own?.indexes.bytes ?? 0);
  }

  /** An upper bound on what its unfinished update holds beyond `bytes`. */
  get workingBytes(): number {
    const { update } = this;
    if (!update) return 0;
    const events = update.snapshot.version.size + (update.other?.selection.size ?? 0);
    return Math.min(WORKING_BYTES.perEvent * events, WORKING_BYTES.perMs * update.workedMs);
  }

  /** The snapshot that its update is of, if it has one. */
  get target(): Snapshot | undefined {
    return this.update?.snapshot;
  }

  /** Its update's work so far. One that waits for a job may take any time. */
  get workMs(): number {
    return this.awaited ? Infinity : (this.update?.workedMs ?? 0);
  }

  /** The latest snapshot that its atoms are known to answer. */
  get answered(): Snapshot | undefined {
    return this.history.hasAnswer ? this.answer?.snapshot : undefined;
  }

  /** Whether it is between updates, with an answer of the same events as the snapshot's. The clock may differ. */
  isAt({ selectors, version }: Snapshot): boolean {
    const { answered, update, failure, layer } = this;
    if (failure || (!layer && !update)) return true;
    return !update && answered?.selectors === selectors && isSameVersion(answered.version, version);
  }

  /** Whether its atoms are right for the present snapshot too. If so, that becomes `answered`. */
  answers(present: Snapshot): boolean {
    const { answer, answered, request } = this;
    if (!answer || !answered) return false;
    if (answered === present) return true;
    const { selector, other } = request;
    const isSame =
      answered.selectors === present.selectors &&
      isSameVersion(answered.version, present.version) &&
      (selector.window?.last === undefined || answered.rangeOf(selector).from === present.rangeOf(selector).from) &&
      other?.isCurrent(answer.other) !== false;
    if (isSame) this.answer = { ...answer, snapshot: present };
    return isSame;
  }

  /** Starts an update towards the snapshot, unless it has one or needs none. New events never cancel an update. */
  begin(snapshot: Snapshot): void {
    if (this.update || this.failure || this.answers(snapshot)) return;
    this.guarded(() => (this.update = this.start(snapshot)));
  }

  /** Works on its update, if it has one, until that ends or waits, or until the deadline. */
  advance(deadline: number, driver: Driver): void {
    const { clock } = this.context;
    this.driver = driver;
    this.guarded(() => {
      if (this.update && this.update.request.key !== this.request.key) this.cancelIfLong(this.update);
      for (let { update } = this, now = clock.now(); update && !this.awaited; { update } = this) {
        const { done, value } = this.step(update);
        const before = now;
        now = clock.now();
        update.workedMs += now - before;
        if (done) this.finish(update);
        else if (value instanceof Promise) this.waitFor(update, value);
        else this.progress = value ?? this.progress;
        if (now >= deadline) return;
      }
    });
  }

  fail(error: unknown): void {
    this.abandon();
    this.failure = { error };
  }

  /** Does a step of building its own indexes, and says whether more may remain. */
  build(): boolean {
    return this.own?.indexes.build() ?? false;
  }

  /** Gives up an update for an earlier request, and says whether it had one. */
  dropSuperseded(): boolean {
    const isSuperseded = this.update !== undefined && this.update.request.key !== this.request.key;
    if (isSuperseded) this.abandon();
    return isSuperseded;
  }

  /** Takes on another request of the same layer type. That cancels long work on the last one. */
  retarget(request: ViewRequest): void {
    assert(request.spec.type === this.history.type, 'a view keeps its layer type');
    this.needsOwnContext &&= canonical(request.spec) === canonical(this.request.spec);
    this.request = request;
    if (this.update) this.cancelIfLong(this.update);
    this.answer = this.failure = undefined;
  }

  /** A copy that takes on another request of the same layer type. */
  fork(request: ViewRequest): View {
    const copy = new View(request, this.layerContext, this.context, this.history.fork());
    this.layerContext.indexes.user = copy;
    if (!this.update && !this.own) copy.layer = this.layer?.fork();
    return copy;
  }

  /** Call it before the shared indexes move to another store. */
  prepareToMove(renumbering: Renumbering | undefined): void {
    if (!this.update || (renumbering && this.own)) return;
    this.needsOwnContext = this.workMs >= LONG_UPDATE_MS;
    this.abandon();
  }

  /**
   * The store's rows have new numbers, or without `renumbering` it is another store. The atoms stay either way, so the
   * clients get a diff even if the layer has to start again.
   */
  moveToStore(renumbering: Renumbering | undefined): void {
    this.layerContext.indexes.user = this;
    this.answer = undefined;
    // It goes on in the old store, which stays readable.
    if (this.update) return;
    if (renumbering && this.own) {
      this.own.store = renumbering.store;
      this.own.indexes.renumber(renumbering);
    }
    if (!renumbering || !this.layer?.renumber(renumbering)) this.abandon();
  }

  /** The next update starts from nothing. The last answer stays, unless another was half committed. */
  abandon(): void {
    if (this.history.isCommitting) this.answer = undefined;
    this.dispose();
    this.history.rollBack();
  }

  /** Drops the layer's state and leases. */
  dispose(): void {
    this.update?.work.return();
    this.layer?.dispose();
    this.update = this.layer = this.own = this.awaited = this.progress = undefined;
  }

  /**
   * Cancelling loses the layer's state, so the next update starts from nothing and is long too. In a drag each gets
   * twice the time of the last such update, until one ends and the steps are small again.
   */
  private cancelIfLong(update: Update): void {
    const isDrag = canonical(update.request.spec) === canonical(this.request.spec);
    const isLongJob = update.hasWaited && this.context.clock.now() - update.startedAt >= SHORT_UPDATE_MS;
    if (!isLongJob && update.workedMs < (isDrag ? this.reprieveMs : SHORT_UPDATE_MS)) return;
    this.reprieveMs = isDrag ? Math.min(2 * this.reprieveMs, LONGEST_REPRIEVE_MS) : SHORT_UPDATE_MS;
    this.abandon();
  }

  private waitFor(update: Update, promise: Promise<unknown>): void {
    update.hasWaited = true;
    const awaited = Promise.allSettled([promise]).then(() => {
      if (this.awaited === awaited) this.awaited = undefined;
    });
    this.awaited = awaited;
  }

  private start(snapshot: Snapshot): Update {
    const { request } = this;
    const { spec, selector, viewport } = request;
    const [selection, other, isFresh] = [snapshot.select(selector), request.other?.select(), !this.layer];
    this.layer ??= this.createLayer();
    const { atoms } = this.history;
    const input = { spec, selection, windowKey: selector.windowKey, viewport, other: other?.selection };
    const work = writing(selection, atoms, this.layer.update(input, atoms));
    const startedAt = this.context.clock.now();
    return { request, snapshot, other, work, isWritten: false, isFresh, startedAt, workedMs: 0, hasWaited: false };
  }

  private guarded(action: () => void): void {
    this.layerContext.indexes.user = this;
    try {
      action();
    } catch (error) {
      this.fail(error);
      if (!(error instanceof HullstreamError)) this.context.onError(error);
    }
  }

  private createLayer(): Layer<LayerSpec> {
    const { store, partitions, threads } = this.layerContext;
    if (this.needsOwnContext)
      this.own = { store, partitions, threads, indexes: new IndexPool(this.context.limits.indexBytes) };
    return moduleOf(this.request.spec.type).create(this.own ?? this.layerContext);
  }

  private step(update: Update): IteratorResult<Pause, void> {
    const step = update.work.next();
    if (!step.done || update.isWritten) return step;
    const [{ size }, most] = [this.history.atoms, this.context.limits.atoms];
    if (size <= most) {
      update.isWritten = true;
      return (update.work = this.history.committing()).next();
    }
    if (this.dropSuperseded()) return { done: false, value: undefined };
    throw new HullstreamError(
      'limit_exceeded',
      `The ${this.history.type} layer would hold ${size} atoms; the limit "atoms" is ${most}. ` +
        'Narrow the query, or make the layer coarser',
    );
  }

  private finish({ request, snapshot, other, isFresh, workedMs }: Update): void {
    this.update = this.progress = undefined;
    // Its state is of a store that has been replaced, and the rows that died since cannot be told.
    if (this.own && this.own.store !== this.layerContext.store) this.dispose();
    if (isFresh) this.freshMs = workedMs;
    this.reprieveMs = Math.min(Math.max(SHORT_UPDATE_MS, 2 * this.freshMs), LONGEST_REPRIEVE_MS);
    this.answer = request.key === this.request.key ? { request, snapshot, other } : undefined;
    this.context.counters.viewUpdates++;
  }
}
