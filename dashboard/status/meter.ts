import { median } from 'd3-array';
import type { Frame } from '../../client-sdk/index.ts';

export interface Reading {
  eventsPerSecond: number;
  bytesPerSecond: number;
  /** Of the last frame. */
  frameBytes: number | undefined;
  /** The median time from a change to its answer, over this user's last changes. */
  latency: number | undefined;
}

const RATE_WINDOW_MS = 5000;
const LATENCIES_KEPT = 15;

/** Rates over the last few seconds, from running totals that are noted at each reading. */
export class Meter {
  #bytes = 0;
  #frameBytes: number | undefined;
  #latencies: number[] = [];
  #marks: { at: number; bytes: number; events: number }[] = [];

  record({ bytes, latency }: Pick<Frame, 'bytes' | 'latency'>): void {
    this.#bytes += this.#frameBytes = bytes;
    if (latency !== undefined) this.#latencies = [...this.#latencies, latency].slice(-LATENCIES_KEPT);
  }

  /** `events` is how many have arrived in all. When it falls, the count has started afresh, and so does the rate. */
  read(at: number, events: number): Reading {
    const hasFallen = events < (this.#marks.at(-1)?.events ?? 0);
    // The last mark stays however old it is: a busy or hidden page reads seldom, and its stream has not stopped.
    const isKept = (mark: { at: number }): boolean => at - mark.at <= RATE_WINDOW_MS || mark === this.#marks.at(-1);
    const kept = hasFallen ? [] : this.#marks.filter(isKept);
    this.#marks = [...kept, { at, bytes: this.#bytes, events }];
    const [first] = this.#marks;
    const perSecond = (growth: number): number => (at > first.at ? (1000 * growth) / (at - first.at) : 0);
    return {
      eventsPerSecond: perSecond(events - first.events),
      bytesPerSecond: perSecond(this.#bytes - first.bytes),
      frameBytes: this.#frameBytes,
      latency: median(this.#latencies),
    };
  }
}
