import { HullstreamError } from '../../protocol/errors.ts';
import type { Environment } from './environment.ts';
import { Task } from './scheduler.ts';
import { isLargeMessage, type Share } from './share.ts';

/** A request that has yet to be read, and its size. */
export interface Unread<Value = unknown> {
  readonly bytes: number;
  readonly read: () => Value;
}

/** The reading of one request that has no connection, and so no inbox. */
class Errand extends Task {
  readonly share: Share;
  readonly workplace = undefined;
  readonly crash: (error: unknown) => void;
  private readonly request: Unread<void>;

  constructor(share: Share, request: Unread<void>, fail: (error: unknown) => void) {
    super();
    this.share = share;
    this.request = request;
    this.crash = fail;
  }

  override get hasLargeMessage(): boolean {
    return isLargeMessage(this.request.bytes);
  }

  serve(): boolean {
    this.request.read();
    return true;
  }
}

/** Reads a request at its client's cost: at once while that is cheap, and otherwise in turn with others' work. */
export function readInTurn<Value>(
  { clock, scheduler }: Environment,
  share: Share,
  request: Unread<Promise<Value>>,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    const { bytes } = request;
    const read = (): void => resolve(request.read());
    if (share.readAtOnce(clock, bytes, read)) return;
    const errand = new Errand(share, { bytes, read }, reject);
    scheduler.hurry(errand);
    // This settles nothing unless the scheduler has stopped first.
    void scheduler
      .until(() => !errand.queue)
      .then(() => reject(new HullstreamError('closed', 'The server is shutting down')));
  });
}
