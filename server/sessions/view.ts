import type { AtomSet } from '../../protocol/atoms/set.ts';
import { HullstreamError } from '../../protocol/errors.ts';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Pause, Work } from '../geometry/work.ts';
import type { Layer, LayerContext } from '../layers/layer.ts';
import { moduleOf } from '../layers/registry.ts';
import { canonical } from '../store/canonical.ts';
import type { Selection } from '../store/selection.ts';
import { isSameVersion } from '../store/store.ts';
import type { Environment } from './environment.ts';
import { History } from './history.ts';
import type { Moment } from './moment.ts';
import type { ViewRequest } from './plan.ts';
import type { Share } from './share.ts';

/** A job that has run for less than this is worth waiting for: by new events, and by a request that supersedes it. */
export const SHORT_JOB_MS = 250;
/** The most work that a superseded job is ever left to do. */
const LONGEST_REPRIEVE_MS = 4000;
/** Bounds on a job's working memory: the most that any layer needs, and how fast a thread can fill fresh memory. */
const WORKING_BYTES = { perEvent: 256, perMs: 2 ** 20 };

/** All that a view keeps of a session, which it may outlive. */
export interface Driver {
  readonly share: Share;
  /** Whether it has had its first frame. */
  hasOpened: boolean;
  isClosed: boolean;
}

interface Job {
  /** First the layer's update, and then the commit. */
  work: Work;
  isWritten: boolean;
  readonly isFresh: boolean;
  readonly request: ViewRequest;
  readonly selection: Selection;
  readonly moment: Moment;
  readonly other: Selection | undefined;
  readonly startedAt: number;
  /** Its own time on the main thread. On a busy server that is far less than its age. */
  workedMs: number;
  hasWaited: boolean;
}

/** A layer's update, with what it could not pause for done ahead. */
function* writing({ filter }: Selection, atoms: AtomSet, update: Work): Work {
  if (filter.enclosure) yield* filter.enclosure.gettingReady();
  for (const pause of update) {
    yield pause;
    yield* atoms.makingRoom();
  }
}

/** One layer's answer to one request, for all the sessions that make it. */
export class View {
  request: ViewRequest;
  readonly history: History;
  holders = 0;
  /** Why it cannot answer its request. */
  failure: { error: unknown } | undefined;
  /** Since when it has been at work without once catching up. */
  busySince: number | undefined;
  /** The share of its job that is done, if the layer can tell. */
  progress: number | undefined;
  /** What its job waits for, such as a thread. Until that settles, there is nothing to do here. */
  awaited: Promise<unknown> | undefined;
  /** When it last stopped working. */
  advancedAt = -Infinity;
  /** The session in whose turn it last worked. */
  driver: Driver | undefined;

  private readonly context: LayerContext;
  private readonly environment: Environment;
  /** Absent before the first update, and after one that was cut short. */
  private layer: Layer<LayerSpec> | undefined;
  private job: Job | undefined;
  private answer: Selection | undefined;
  /** The job that gave the current answer. */
  last: Pick<Job, 'moment' | 'other' | 'startedAt'> | undefined;
  /** How many jobs it has ended. */
  finished = 0;
  /** How much work a superseded job may do before it is cancelled. */
  private reprieveMs = SHORT_JOB_MS;
  /** The work of the last job that started from nothing, which is what cancelling costs. */
  private freshMs = 0;
  /** How long the last two jobs took. */
  private recentMs = [0, 0];

  constructor(request: ViewRequest, context: LayerContext, environment: Environment, history?: History) {
    this.request = request;
    this.context = context;
    this.environment = environment;
    this.history = history ?? new History(request.spec.type);
  }

  get bytes(): number {
    return this.history.bytes + (this.layer?.bytes ?? 0);
  }

  /** An upper bound on what its unfinished job holds beyond `bytes`. */
  get workingBytes(): number {
    const { job } = this;
    if (!job) return 0;
    const events = job.selection.size + (job.other?.size ?? 0);
    return Math.min(WORKING_BYTES.perEvent * events, WORKING_BYTES.perMs * job.workedMs);
  }

  /** The events that the current answer reflects; undefined if it answers an earlier request, or none. */
  get answered(): Selection | undefined {
    return this.history.hasAnswer ? this.answer : undefined;
  }

  /** Its indexes can wait until then: the time is better spent on the session's other layers. */
  get awaitsFirstFrame(): boolean {
    return this.driver?.hasOpened === false && !this.driver.isClosed;
  }

  /** Whether it is in the middle of its request's job, and that is likely to take less than so long. */
  isDoneWithin(milliseconds: number): boolean {
    return (
      this.job?.request === this.request &&
      !this.awaited &&
      Math.max(this.ageOf(this.job), Math.min(...this.recentMs)) < milliseconds
    );
  }

  answers(moment: Moment): boolean {
    return this.reflects(moment) && this.request.other?.isCurrent(this.last?.other) !== false;
  }

  /** The same, whatever has happened to a second data set since. */
  reflects(moment: Moment): boolean {
    const { answered } = this;
    if (!answered || !isSameVersion(answered, moment.version)) return false;
    return (
      this.request.selector.window?.last === undefined || answered.from === moment.select(this.request.selector).from
    );
  }

  /** Whether its answer reflects all that a second data set, if it has one, held at that time. */
  hasOtherAsOf(time: number): boolean {
    const { other } = this.request;
    return !other || (this.last !== undefined && this.last.startedAt > time) || other.isCurrent(this.last?.other);
  }

  /** Works towards the moment until the deadline. New events never cancel a job: it ends, and a later call catches up. */
  advance(moment: Moment, deadline: number): void {
    const { clock } = this.environment;
    try {
      if (this.job && this.job.request !== this.request) this.cancelIfLong(this.job);
      if (this.awaited) return;
      this.context.indexes.user = this;
      let now = clock.now();
      while (!this.failure && (this.job || !this.answers(moment))) {
        this.busySince ??= now;
        const job = (this.job ??= this.start(moment));
        const { done, value } = this.step(job);
        const before = now;
        this.advancedAt = now = clock.now();
        job.workedMs += now - before;
        if (done) this.finish(job);
        else if (value instanceof Promise) return this.waitFor(job, value);
        else this.progress = value ?? this.progress;
        if (done ? this.answered && !this.answers(moment) : now >= deadline) return;
      }
    } catch (error) {
      this.fail(error);
      if (!(error instanceof HullstreamError)) this.environment.onError(error);
    }
    this.busySince = undefined;
  }

  fail(error: unknown): void {
    this.abandon();
    this.failure = { error };
  }

  /** Gives up a job for an earlier request, and says whether it had one. */
  dropSuperseded(): boolean {
    const isSuperseded = this.job !== undefined && this.job.request !== this.request;
    if (isSuperseded) this.abandon();
    return isSuperseded;
  }

  /** Takes on another request of the same layer type. That cancels long work on the last one. */
  retarget(request: ViewRequest): void {
    this.request = request;
    if (this.job) this.cancelIfLong(this.job);
    this.answer = this.failure = undefined;
  }

  /** A copy that takes on another request of the same layer type. */
  fork(request: ViewRequest): View {
    const copy = new View(request, this.context, this.environment, this.history.fork());
    this.context.indexes.user = copy;
    if (!this.job) copy.layer = this.layer?.fork();
    return copy;
  }

  /** Drops the layer's state and leases. */
  dispose(): void {
    this.job?.work.return();
    this.layer?.dispose();
    this.job = this.layer = this.awaited = this.progress = undefined;
  }

  /** The next job starts from nothing. The last answer stays, unless another was half committed. */
  abandon(): void {
    if (this.history.isCommitting) this.answer = undefined;
    this.dispose();
    this.history.rollBack();
  }

  /**
   * Cancelling loses the layer's state, so the next job starts from nothing and is long too. In a drag each gets twice the
   * time of the last such job, until one ends and the steps are small again.
   */
  private cancelIfLong(job: Job): void {
    const isDrag = canonical(job.request.spec) === canonical(this.request.spec);
    const isOnThread = job.hasWaited && this.ageOf(job) >= SHORT_JOB_MS;
    if (!isOnThread && job.workedMs < (isDrag ? this.reprieveMs : SHORT_JOB_MS)) return;
    this.reprieveMs = isDrag ? Math.min(2 * this.reprieveMs, LONGEST_REPRIEVE_MS) : SHORT_JOB_MS;
    this.abandon();
  }

  private waitFor(job: Job, promise: Promise<unknown>): void {
    job.hasWaited = true;
    const awaited = Promise.allSettled([promise]).then(() => {
      if (this.awaited === awaited) this.awaited = undefined;
    });
    this.awaited = awaited;
  }

  private ageOf(job: Job): number {
    return this.environment.clock.now() - job.startedAt;
  }

  private start(moment: Moment): Job {
    const { spec, selector, viewport } = this.request;
    const selection = moment.select(selector);
    const other = this.request.other?.select();
    const isFresh = !this.layer;
    this.layer ??= moduleOf(spec.type).create(this.context);
    const { atoms } = this.history;
    const update = this.layer.update({ spec, selection, windowKey: selector.windowKey, viewport, other }, atoms);
    return {
      work: writing(selection, atoms, update),
      isWritten: false,
      isFresh,
      selection,
      moment,
      other,
      request: this.request,
      startedAt: this.environment.clock.now(),
      workedMs: 0,
      hasWaited: false,
    };
  }

  private step(job: Job): IteratorResult<Pause, void> {
    const step = job.work.next();
    if (!step.done || job.isWritten) return step;
    const { size } = this.history.atoms;
    const most = this.environment.limits.atoms;
    if (size <= most) {
      job.isWritten = true;
      return (job.work = this.history.committing()).next();
    }
    if (job.request === this.request) {
      throw new HullstreamError(
        'limit_exceeded',
        `The ${this.history.type} layer would hold ${size} atoms; the limit "atoms" is ${most}. ` +
          'Narrow the query, or make the layer coarser',
      );
    }
    this.abandon();
    return { done: false, value: undefined };
  }

  private finish(job: Job): void {
    this.job = this.progress = undefined;
    if (job.isFresh) this.freshMs = job.workedMs;
    this.reprieveMs = Math.min(Math.max(SHORT_JOB_MS, 2 * this.freshMs), LONGEST_REPRIEVE_MS);
    this.last = { moment: job.moment, other: job.other, startedAt: job.startedAt };
    this.finished++;
    this.recentMs = [this.recentMs[1], this.ageOf(job)];
    if (job.request === this.request) this.answer = job.selection;
    this.environment.counters.viewUpdates++;
  }
}
