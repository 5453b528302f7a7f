import { HullstreamError } from '../../protocol/errors.ts';
import type { LayerSpec } from '../../protocol/schemas/layers.ts';
import type { Work } from '../geometry/work.ts';
import type { Layer, LayerContext } from '../layers/layer.ts';
import { moduleOf } from '../layers/registry.ts';
import type { Selection } from '../store/selection.ts';
import type { Environment } from './environment.ts';
import { History } from './history.ts';
import type { Moment } from './moment.ts';
import type { ViewRequest } from './plan.ts';

/** A job that has run for less than this is worth waiting for: by new events, and by a request that supersedes it. */
export const SHORT_JOB_MS = 250;

interface Job {
  readonly work: Work;
  readonly request: ViewRequest;
  readonly selection: Selection;
  readonly startedAt: number;
}

/** One layer's answer to one request, for all the sessions that make it. */
export class View {
  request: ViewRequest;
  readonly history: History;
  holders = 0;
  /** The events that the current answer reflects; undefined if it answers an earlier request, or none. */
  answered: Selection | undefined;
  /** Why it cannot answer its request. */
  failure: { error: unknown } | undefined;
  /** Since when it has been at work without once catching up. */
  busySince: number | undefined;

  private readonly context: LayerContext;
  private readonly environment: Environment;
  /** Absent before the first update, and after one that was cut short. */
  private layer: Layer<LayerSpec> | undefined;
  private job: Job | undefined;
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

  /** Whether it is in the middle of a job that is likely to take less than so long. */
  isDoneWithin(milliseconds: number): boolean {
    return this.job !== undefined && Math.max(this.ageOf(this.job), Math.min(...this.recentMs)) < milliseconds;
  }

  answers(moment: Moment): boolean {
    const { answered } = this;
    const { size, removed, horizon } = moment.version;
    if (answered?.size !== size || answered.removed !== removed || answered.horizon !== horizon) return false;
    return (
      this.request.selector.window?.last === undefined || answered.from === moment.select(this.request.selector).from
    );
  }

  /** Works towards the moment until the deadline. New events never cancel a job: it ends, and the next catches up. */
  advance(moment: Moment, deadline: number): void {
    const { clock } = this.environment;
    try {
      while (!this.failure && (this.job || !this.answers(moment))) {
        this.busySince ??= clock.now();
        const job = (this.job ??= this.start(moment));
        if (job.work.next().done) this.finish(job);
        else if (clock.now() >= deadline) return;
      }
    } catch (error) {
      this.dispose();
      this.failure = { error };
      if (!(error instanceof HullstreamError)) this.environment.onError(error);
    }
    this.busySince = undefined;
  }

  /** Takes on another request of the same layer type. That cancels long work on the last one. */
  retarget(request: ViewRequest): void {
    if (this.job && this.ageOf(this.job) >= SHORT_JOB_MS) this.dispose();
    this.request = request;
    this.answered = this.failure = undefined;
  }

  /** A copy that takes on another request of the same layer type. */
  fork(request: ViewRequest): View {
    const copy = new View(request, this.context, this.environment, this.history.fork());
    if (!this.job) copy.layer = this.layer?.fork();
    return copy;
  }

  /** Drops the layer's state and leases. The last answer stays. */
  dispose(): void {
    this.job?.work.return();
    this.layer?.dispose();
    this.job = this.layer = undefined;
    this.history.atoms.rollBack();
  }

  private ageOf(job: Job): number {
    return this.environment.clock.now() - job.startedAt;
  }

  private start(moment: Moment): Job {
    const { spec, selector, viewport } = this.request;
    const selection = moment.select(selector);
    this.layer ??= moduleOf(spec.type).create(this.context);
    const work = this.layer.update({ spec, selection, windowKey: selector.windowKey, viewport }, this.history.atoms);
    return { work, selection, request: this.request, startedAt: this.environment.clock.now() };
  }

  private finish(job: Job): void {
    const { limits, counters } = this.environment;
    const { size } = this.history.atoms;
    if (size > limits.atoms) {
      if (job.request !== this.request) return this.dispose();
      throw new HullstreamError(
        'limit_exceeded',
        `The ${this.history.type} layer would hold ${size} atoms; the limit "atoms" is ${limits.atoms}. ` +
          'Narrow the query, or make the layer coarser',
      );
    }
    this.history.commit();
    this.job = undefined;
    this.recentMs = [this.recentMs[1], this.ageOf(job)];
    if (job.request === this.request) this.answered = job.selection;
    counters.viewUpdates++;
  }
}
