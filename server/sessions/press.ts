import type { Steps } from '../../protocol/slices.ts';
import { Draft } from './draft.ts';

/** A smaller frame is put together in one step. */
export const LARGE_FRAME_BYTES = 1 << 20;

/**
 * Puts large frames together one at a time, since each is a copy of its layers' bodies that no limit counts until it is
 * sent. Whoever waits drives the one under way, so a session that has been held back keeps nobody waiting.
 */
export class Press {
  private current: Draft<void> | undefined;

  *inTurn(work: Steps): Steps {
    while (this.current) {
      if (!this.current.step()) yield;
      else this.current = undefined;
    }
    const own = (this.current = new Draft(work));
    try {
      yield* own.result();
    } finally {
      if (this.current === own) this.current = undefined;
    }
  }
}
