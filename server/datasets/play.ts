import { setTimeout as sleep } from 'node:timers/promises';

const TICK_MS = 25;
const MOST_AT_ONCE = 2000;

export interface Playback {
  /** The items' time at this moment. */
  now: () => number;
  signal: AbortSignal;
}

/** A clock that starts at `origin` and runs `speed` times as fast as the wall's. */
export function fastClock(origin: number, speed: number): () => number {
  const started = performance.now();
  return () => origin + (performance.now() - started) * speed;
}

/** Hands out items, which must be in time order, as their time comes. Ends after the last, or when aborted. */
export async function* play<Item extends { time: number }>(
  items: Iterable<Item>,
  { now, signal }: Playback,
): AsyncGenerator<Item[]> {
  let due: Item[] = [];
  let time = now();
  for (const item of items) {
    if (item.time > time || due.length === MOST_AT_ONCE) {
      if (due.length > 0) yield due;
      due = [];
      while (item.time > time && !signal.aborted) {
        await sleep(TICK_MS);
        time = now();
      }
      if (signal.aborted) return;
    }
    due.push(item);
  }
  if (due.length > 0) yield due;
}
