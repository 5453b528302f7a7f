import type { Version } from '../store/store.ts';
import type { Moment } from './moment.ts';
import type { Turn } from './scheduler.ts';
import type { Driver, View } from './view.ts';

/** How long a frame waits for a layer before it goes without, and lists the layer as pending. */
export const PATIENCE_MS = 2000;
/** The same for a layer that is at work on a thread, where only heavy work goes. */
const THREAD_PATIENCE_MS = 100;

/** How far a store has got. It only grows. */
export const progressOf = ({ size, removed }: Version): number => size + removed;

/** One session's views, by layer name. */
export class HeldViews extends Map<string, View> {
  /** It grows with each answer of any of them. */
  get endedJobs(): number {
    let jobs = 0;
    for (const { finished } of this.values()) jobs += finished;
    return jobs;
  }

  /** A step can overrun, so none begins after the deadline. The next turn starts with the next layer. */
  work(moment: Moment, turn: Turn, driver: Driver): void {
    let behind: View[] | undefined;
    for (const view of this.values()) {
      if (view.busySince !== undefined || !view.answers(moment)) (behind ??= []).push(view);
    }
    if (!behind) return;
    for (const view of behind) view.busySince ??= turn.now;
    for (const view of behind.sort((a, b) => a.advancedAt - b.advancedAt)) {
      if (turn.spent.has(view)) continue;
      view.driver = driver;
      view.advance(moment, turn.deadline);
      if (view.busySince !== undefined && !view.awaited) turn.spent.add(view);
      if (view.advancedAt >= turn.deadline) return;
    }
  }

  /**
   * A moment that they all answer, though events have come since, with any second data set as of a time. On a busy stream
   * a layer that takes several slices would otherwise never be in time for a frame.
   */
  earlierAnswer(present: Moment, otherAsOf: number): Moment | undefined {
    let earlier: Moment | undefined;
    let isBehind = false;
    for (const view of this.values()) {
      earlier ??= view.last?.moment;
      if (!earlier || view.failure || !view.reflects(earlier) || !view.hasOtherAsOf(otherAsOf)) return undefined;
      isBehind ||= !view.answers(present);
    }
    return isBehind ? earlier : undefined;
  }

  /** Whether each has an answer that reflects at least so much of the store. */
  haveReached(progress: number, otherAsOf: number): boolean {
    return [...this.values()].every(
      (view) => view.answered && progressOf(view.answered) >= progress && view.hasOtherAsOf(otherAsOf),
    );
  }

  areOverdue(layers: readonly string[], now: number): boolean {
    return layers.every((name) => {
      const { busySince = now, awaited } = this.get(name) ?? {};
      return now - busySince >= (awaited ? THREAD_PATIENCE_MS : PATIENCE_MS);
    });
  }
}
