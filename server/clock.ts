export type Cancel = () => void;

/** All that sessions know of time, so that a test can supply its own. */
export interface Clock {
  /** Epoch milliseconds. */
  wall(): number;
  /** Milliseconds that never go back. */
  now(): number;
  /** Runs `action` after `delay` milliseconds; with no delay, as soon as waiting input has been read. */
  after(delay: number, action: () => void): Cancel;
  /** Housekeeping, which does not keep the process alive. */
  every(interval: number, action: () => void): Cancel;
}

export const systemClock: Clock = {
  wall: () => Date.now(),
  now: () => performance.now(),
  after(delay, action) {
    if (delay <= 0) {
      const immediate = setImmediate(action);
      return () => clearImmediate(immediate);
    }
    const timeout = setTimeout(action, delay);
    return () => clearTimeout(timeout);
  },
  every(interval, action) {
    const timer = setInterval(action, interval).unref();
    return () => clearInterval(timer);
  },
};
