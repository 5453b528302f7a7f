import { setPriority } from 'node:os';

const NICENESS = 10;

/** Lets the main thread go first when cores are short. Only Linux can set that for one thread. */
export function giveWayToMainThread(): void {
  try {
    if (process.platform === 'linux') setPriority(NICENESS);
  } catch {
    // The process is nicer than that already.
  }
}
