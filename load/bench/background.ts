import { setPriority } from 'node:os';
import { threadIds } from '../../server/threads/priority.ts';

/** For a process that stands for another machine, and so must not take a core from those that are timed. */
export function runInBackground(priority: number): void {
  for (const thread of [0, ...threadIds()]) setPriority(thread, priority);
}
