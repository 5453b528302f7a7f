import { readdirSync } from 'node:fs';
import { setPriority } from 'node:os';

/** For a process that stands for another machine, and so must not take a core from those that are timed. */
export function runInBackground(priority: number): void {
  // On Linux each thread has a priority of its own.
  const threads = process.platform === 'linux' ? readdirSync('/proc/self/task').map(Number) : [0];
  for (const thread of threads) setPriority(thread, priority);
}
