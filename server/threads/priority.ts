import { readdirSync } from 'node:fs';
import { setPriority } from 'node:os';

const NICENESS = 10;
/** Node starts these first: one for V8's timers, then four that collect garbage and compile. Those for I/O come later. */
const V8_THREADS = 5;

/** This process's threads in the order of their start. None but on Linux, where alone each has a priority of its own. */
export function threadIds(): number[] {
  try {
    return process.platform === 'linux' ? readdirSync('/proc/self/task').map(Number) : [];
  } catch {
    return [];
  }
}

function lower(thread: number): void {
  try {
    setPriority(thread, NICENESS);
  } catch {
    // The process is nicer than that already.
  }
}

/** Has the calling thread let the main thread go first when cores are short. */
export function giveWayToMainThread(): void {
  if (process.platform === 'linux') lower(0);
}

/**
 * The same for V8's threads. Large arrays bring on a collection several times a second, and on two cores its four
 * markers would leave the main thread less than half of one.
 */
export function lowerCollectorThreads(): void {
  for (const thread of threadIds().slice(1, 1 + V8_THREADS)) lower(thread);
}
