import { HullstreamError } from '../../protocol/errors.ts';
import type { Steps } from '../../protocol/slices.ts';
import type { Clock } from './clock.ts';
import type { Environment } from './environment.ts';
import { Reading } from './reading.ts';
import { Task, type Turn } from './scheduler.ts';
import type { Share } from './share.ts';

/** A request that has yet to be read, and its size. */
export interface Unread {
  readonly bytes: number;
  readonly read: () => unknown;
}

/** The reading of one request that has no connection, and so no inbox. */
class Errand extends Task {
  readonly share: Share;
  readonly workplace = undefined;
  readonly crash: (error: unknown) => void;
  private readonly clock: Clock;
  private readonly reading: Reading;

  constructor(clock: Clock, share: Share, reading: Reading, fail: (error: unknown) => void) {
    super();
    this.clock = clock;
    this.share = share;
    this.reading = reading;
    this.crash = fail;
  }

  override get hasLargeMessage(): boolean {
    return this.reading.isLarge;
  }

  serve({ deadline }: Pick<Turn, 'deadline'>): boolean {
    return this.reading.advance(this, this.clock, deadline);
  }
}

/** Reads a request at its client's cost: at once while that is cheap, and otherwise in turn with others' work. */
export function readInTurn<Value>(
  { clock, scheduler }: Environment,
  share: Share,
  bytes: number,
  steps: Steps<Promise<Value>>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    function* answering(): Steps {
      resolve(yield* steps);
    }
    const errand = new Errand(clock, share, new Reading(bytes, answering()), reject);
    if (share.readAtOnce(clock, bytes, (deadline) => errand.serve({ deadline }))) return;
    scheduler.hurry(errand);
    // This settles nothing unless the scheduler has stopped first.
    void scheduler
      .until(() => !errand.queue)
      .then(() => reject(new HullstreamError('closed', 'The server is shutting down')));
  });
}
