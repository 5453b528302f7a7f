import { isDeepStrictEqual } from 'node:util';
import { applyPatch, type Patch, type Query } from '../../client-sdk/index.ts';
import type { Batch } from './producer.ts';
import type { Recorder, Series } from './recorder.ts';
import type { Subscriber } from './subscriber.ts';

/** One move of a slider. */
export interface Step {
  readonly due: number;
  readonly patch: Patch;
}

/** What a user is to see in one run. Both lists grow as it goes. */
export interface Expectations {
  readonly recorder: Recorder;
  readonly batches: readonly Batch[];
  /** Its own, or those of its room's leader. */
  readonly steps: readonly Step[];
  readonly isLeader: boolean;
  readonly eventLatency: Series;
  readonly stepLatency: Series;
}

/** Times each batch of events and each step of a drag to the first of one client's frames that shows it in full. */
export class User {
  frames = 0;
  /** These leave out the warm-up. */
  measuredFrames = 0;
  measuredBytes = 0;
  readonly subscriber: Subscriber;
  private expected: Expectations | undefined;
  private batchesSeen = 0;
  private stepsSeen = 0;
  /** Those that a frame has answered, perhaps with a slow layer still to come. */
  private stepsAnswered = 0;
  private lastQuery: Query | undefined;

  constructor(subscriber: Subscriber) {
    this.subscriber = subscriber;
  }

  get hasSeenAll(): boolean {
    return this.batchesSeen === this.expected?.batches.length && this.stepsSeen === this.expected.steps.length;
  }

  begin(expected: Expectations): void {
    this.expected = expected;
    this.lastQuery = this.subscriber.query;
    this.frames = this.measuredFrames = this.measuredBytes = 0;
    this.batchesSeen = this.stepsSeen = this.stepsAnswered = 0;
  }

  /** Sends the step of this index. A refusal answers it too, and is for the caller to report. */
  async lead(step: Step, index: number): Promise<void> {
    const { expected } = this;
    try {
      await this.subscriber.update(step.patch);
    } finally {
      if (this.expected === expected) {
        this.stepsAnswered = Math.max(this.stepsAnswered, index + 1);
        this.catchUp(performance.now());
      }
    }
  }

  onFrame(bytes: number): void {
    // A frame that leaves a layer pending shows nothing new of it.
    if (!this.expected || !this.subscriber.isCurrent) return;
    const { recorder, steps, isLeader } = this.expected;
    const now = performance.now();
    this.frames++;
    if (now >= recorder.period.from && now < recorder.period.end) {
      this.measuredFrames++;
      this.measuredBytes += bytes;
    }
    if (!isLeader && this.stepsAnswered < steps.length) this.follow(steps);
    this.catchUp(now);
  }

  /** What has not come by now is counted with the time that it has waited. */
  end(): void {
    if (!this.expected) return;
    const { batches, steps, eventLatency, stepLatency } = this.expected;
    const now = performance.now();
    for (const { due } of batches.slice(this.batchesSeen)) eventLatency.giveUp(due, now);
    for (const { due } of steps.slice(this.stepsSeen)) stepLatency.giveUp(due, now);
    this.expected = undefined;
  }

  /** A follower tells the step from the room's query, so the steps of a room's drag must all differ. */
  private follow(steps: readonly Step[]): void {
    const { query } = this.subscriber;
    if (query === this.lastQuery) return;
    this.lastQuery = query;
    const isShown = ({ patch }: Step): boolean => isDeepStrictEqual(applyPatch(query, patch), query);
    this.stepsAnswered += 1 + steps.slice(this.stepsAnswered).findIndex(isShown);
  }

  private catchUp(now: number): void {
    if (!this.expected || !this.subscriber.isCurrent) return;
    const { batches, steps, eventLatency, stepLatency } = this.expected;
    const { position } = this.subscriber;
    while (this.batchesSeen < batches.length && batches[this.batchesSeen].position <= position) {
      eventLatency.record(batches[this.batchesSeen++].due, now);
    }
    while (this.stepsSeen < this.stepsAnswered) stepLatency.record(steps[this.stepsSeen++].due, now);
  }
}
