import { HullstreamError } from '../../protocol/errors.ts';
import type { Environment } from './environment.ts';
import { Task } from './scheduler.ts';
import type { Share } from './share.ts';

/** The reading of one request that has no connection, and so no inbox. */
class Errand extends Task {
  readonly share: Share;
  readonly workplace = undefined;
  readonly crash: (error: unknown) => void;
  private readonly run: () => void;

  constructor(share: Share, run: () => void, fail: (error: unknown) => void) {
    super();
    this.share = share;
    this.run = run;
    this.crash = fail;
  }

  serve(): boolean {
    this.run();
    return true;
  }
}

/** Reads a request at its client's cost: at once while that is cheap, and otherwise in turn with others' work. */
export function readInTurn<Value>(
  { clock, scheduler }: Environment,
  share: Share,
  read: () => Promise<Value>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    const run = (): void => resolve(read());
    if (share.readAtOnce(clock, run)) return;
    const errand = new Errand(share, run, reject);
    scheduler.hurry(errand);
    // This settles nothing unless the scheduler has stopped first.
    void scheduler
      .until(() => !errand.queue)
      .then(() => reject(new HullstreamError('closed', 'The server is shutting down')));
  });
}
