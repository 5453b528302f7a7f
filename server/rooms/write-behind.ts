import type { Cancel, Clock } from '../clock.ts';
import type { Relay } from './relay.ts';

const RETRY_MS = 1000;

/** What work that nobody awaits needs. */
export interface Background {
  readonly clock: Clock;
  readonly onError: (error: unknown) => void;
}

/** Writes the current values of keys that have changed. One write is under way at a time, so a drag costs only a few. */
export class WriteBehind {
  private readonly background: Background;
  private readonly valueOf: (key: string) => unknown;
  private readonly write: Relay['publish'];
  private readonly changed = new Set<string>();
  private writing: Promise<void> | undefined;
  private cancelRetry: Cancel | undefined;
  private isFailing = false;

  constructor(background: Background, valueOf: (key: string) => unknown, write: Relay['publish']) {
    this.background = background;
    this.valueOf = valueOf;
    this.write = write;
  }

  add(key: string): void {
    this.changed.add(key);
    if (!this.cancelRetry) this.writing ??= this.drain();
  }

  /** Tries once more to write what is left. */
  async close(): Promise<void> {
    await (this.writing ??= this.drain());
    this.cancelRetry?.();
  }

  private async drain(): Promise<void> {
    this.cancelRetry?.();
    this.cancelRetry = undefined;
    await Promise.resolve();
    while (this.changed.size > 0) {
      const keys = [...this.changed];
      this.changed.clear();
      try {
        await this.write(keys.map((key) => [key, this.valueOf(key) ?? null]));
        this.isFailing = false;
      } catch (error) {
        if (!this.isFailing) this.background.onError(error);
        this.isFailing = true;
        for (const key of keys) this.changed.add(key);
        this.cancelRetry = this.background.clock.after(RETRY_MS, () => void (this.writing ??= this.drain()));
        break;
      }
    }
    this.writing = undefined;
  }
}
