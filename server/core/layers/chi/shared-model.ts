import type { Depth } from '../../geometry/chi/lengths.ts';
import type { Tracing } from '../../geometry/chi/shapes.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { SharedIndex } from '../index-pool.ts';
import { Model, type Subject } from './model.ts';

/**
 * The model of all the views that have the same events and clusters. It does one job at a time, in order. A job that
 * has begun belongs to no view: whoever waits drives it on, so one that is dropped leaves nothing half done.
 */
export class SharedModel implements SharedIndex {
  private model: Model | undefined;
  private readonly jobs: Work[] = [];

  constructor(model?: Model) {
    this.model = model;
  }

  get bytes(): number {
    return this.model?.bytes ?? 0;
  }

  get isUnfinished(): boolean {
    return this.jobs.length > 0;
  }

  trace(subject: Subject, depths: readonly Depth[]): Work<Tracing> {
    return this.inTurn(this.tracing(subject, depths));
  }

  /** A start for another subject, if that is near enough for a copy to pay. */
  copyFor(subject: Subject): Work<Model | undefined> {
    return this.inTurn(this.copying(subject));
  }

  renumber(renumbering: Renumbering): boolean {
    return !this.isUnfinished && (this.model?.renumber(renumbering) ?? false);
  }

  private *tracing(subject: Subject, depths: readonly Depth[]): Work<Tracing> {
    const changes = this.model?.changesTo(subject);
    if (this.model && changes) yield* this.model.follow(subject, changes);
    else {
      this.model = undefined;
      this.model = yield* Model.build(subject);
    }
    return yield* this.model.shapes.trace(depths);
  }

  private *copying(subject: Subject): Work<Model | undefined> {
    return this.model?.changesTo(subject) && (yield* this.model.copy());
  }

  private *inTurn<Output>(work: Work<Output>): Work<Output> {
    const { jobs } = this;
    const outcomes: Outcome<Output>[] = [];
    const job = this.guarded(work, outcomes);
    jobs.push(job);
    try {
      while (outcomes.length === 0) {
        if (jobs[0].next().done) jobs.shift();
        else yield;
      }
    } finally {
      // A job that is dropped before its turn need not run.
      if (jobs.indexOf(job) > 0) jobs.splice(jobs.indexOf(job), 1);
    }
    const [outcome] = outcomes;
    if ('error' in outcome) throw outcome.error;
    return outcome.output;
  }

  /** An error goes to the view whose job it was, whichever one drives it. */
  private *guarded<Output>(work: Work<Output>, outcomes: Outcome<Output>[]): Work {
    try {
      outcomes.push({ output: yield* work });
    } catch (error) {
      this.model = undefined;
      outcomes.push({ error });
    }
  }
}

type Outcome<Output> = { output: Output } | { error: unknown };
