import type { Cancel } from './clock.ts';
import type { Environment } from './environment.ts';
import type { Relay } from './relay.ts';

const RETRY_MS = 1000;

/** Writes the current values of keys that have changed. One write is under way at a time, so a drag costs only a few. */
export class WriteBehind {
  private readonly environment: Environment;
  private readonly valueOf: (key: string) => unknown;
  private readonly write: Relay['publish'];
  private readonly changed = new Set<string>();
  private writing: Promise<void> | undefined;
  private cancelRetry: Cancel | undefined;
  private isFailing = false;

  constructor(environment: Environment, valueOf: (key: string) => unknown, write: Relay['publish']) {
    this.environment = environment;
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
        if (!this.isFailing) this.environment.onError(error);
        this.isFailing = true;
        for (const key of keys) this.changed.add(key);
        this.cancelRetry = this.environment.clock.after(RETRY_MS, () => void (this.writing ??= this.drain()));
        break;
      }
    }
    this.writing = undefined;
  }
}
