import { atOnce, type Steps } from '../../protocol/slices.ts';
import type { Clock } from './clock.ts';
import type { Task } from './scheduler.ts';
import { isLargeMessage } from './share.ts';

/** The reading of one message or request. Only a large one pauses. */
export class Reading {
  readonly isLarge: boolean;
  private readonly steps: Steps;

  constructor(bytes: number, steps: Steps) {
    this.isLarge = isLargeMessage(bytes);
    this.steps = steps;
  }

  /** Says whether it is done. If not, `reader` is the one task that may read anything large for its client. */
  advance(reader: Task, clock: Clock, deadline: number): boolean {
    if (!this.isLarge) {
      atOnce(this.steps);
      return true;
    }
    const { share } = reader;
    share.reader = undefined;
    while (!this.steps.next().done) {
      if (clock.now() < deadline) continue;
      share.reader = reader;
      return false;
    }
    return true;
  }
}
