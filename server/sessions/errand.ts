import { HullstreamError } from '../../protocol/errors.ts';
import type { Steps } from '../../protocol/slices.ts';
import type { Environment } from './environment.ts';
import type { HalfRead } from './half-read.ts';
import { Task, type Turn } from './scheduler.ts';
import type { Share } from './share.ts';

/** A request that has yet to be read, and its size. */
export interface Unread {
  readonly bytes: number;
  readonly read: () => unknown;
}

/** The reading of one request outside any inbox. */
class Errand extends Task {
  readonly share: Share;
  readonly workplace = undefined;
  readonly crash: (error: unknown) => void;
  private readonly halfRead: HalfRead;
  private readonly bytes: number;
  private readonly steps: Steps;

  constructor(halfRead: HalfRead, share: Share, bytes: number, steps: Steps, fail: (error: unknown) => void) {
    super();
    this.halfRead = halfRead;
    this.share = share;
    this.bytes = bytes;
    this.steps = steps;
    this.crash = fail;
  }

  override get nextBytes(): number {
    return this.bytes;
  }

  serve({ deadline }: Pick<Turn, 'deadline'>): boolean {
    return this.halfRead.advance(this, this.bytes, this.steps, deadline);
  }
}

/** Reads a request at its client's cost: at once while that is cheap, and otherwise in turn with others' work. */
export function readInTurn<Value>(
  { clock, scheduler }: Environment,
  share: Share,
  bytes: number,
  steps: Steps<Value | Promise<Value>>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    function* answering(): Steps {
      resolve(yield* steps);
    }
    const { halfRead } = scheduler;
    const errand = new Errand(halfRead, share, bytes, answering(), reject);
    if (halfRead.admits(errand, bytes) && share.readAtOnce(clock, bytes, (deadline) => errand.serve({ deadline })))
      return;
    scheduler.hurry(errand);
    // This settles nothing unless the scheduler has stopped first.
    void scheduler
      .until(() => !errand.queue)
      .then(() => reject(new HullstreamError('closed', 'The server is shutting down')));
  });
}
