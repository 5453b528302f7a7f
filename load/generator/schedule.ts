import { setTimeout as sleep } from 'node:timers/promises';

/** A run's times, on the clock of `performance.now()`. What falls due before `from` only warms up. */
export interface Period {
  readonly start: number;
  readonly from: number;
  readonly end: number;
  /** Ends it early. */
  readonly signal?: AbortSignal;
}

const POLL_MS = 20;

/**
 * Calls `send` so many times a second with the time at which the call was due. It never waits for an answer, and makes
 * up the calls that it is late for, so a stall counts against all that it delays. `phase`, from 0 to 1, staggers senders.
 */
export async function onSchedule(period: Period, rate: number, send: (due: number) => void, phase = 0): Promise<void> {
  for (let step = phase; ; step++) {
    const due = period.start + (1000 * step) / rate;
    if (due >= period.end) return;
    await waitUntil(due, period.signal);
    if (period.signal?.aborted) return;
    send(due);
  }
}

export async function waitUntil(time: number, signal?: AbortSignal): Promise<void> {
  // A timer may fire early. Short naps spare the signal a listener for each of thousands of senders.
  while (performance.now() < time && !signal?.aborted) await sleep(Math.min(250, Math.ceil(time - performance.now())));
}

/** Says whether the condition came to hold in time. */
export async function waitFor(condition: () => boolean | Promise<boolean>, milliseconds: number): Promise<boolean> {
  const deadline = performance.now() + milliseconds;
  while (!(await condition())) {
    if (performance.now() >= deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}

/** From 0 to `steps` and back again, without end. */
export function toAndFro(step: number, steps: number): number {
  return steps - Math.abs((step % (2 * steps)) - steps);
}
