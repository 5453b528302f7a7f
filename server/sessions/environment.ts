import type { Threads } from '../layers/threads.ts';
import type { Limits } from '../limits.ts';
import type { Partitions } from '../partitions/partition.ts';
import type { Clock } from './clock.ts';
import type { HeldQueries } from './held-queries.ts';
import type { Press } from './press.ts';
import type { Scheduler } from './scheduler.ts';

/** Totals since the start. */
export interface Counters {
  frames: number;
  frameBytes: number;
  patches: number;
  /** Each is one view brought up to date, however many sessions hold it. */
  viewUpdates: number;
  /** Snapshots that clients asked for. */
  checksumMismatches: number;
  /** Views that were ended to keep within the memory budget. */
  viewsShed: number;
  /** Connections that were closed for reading too little or sending too much. */
  connectionsDropped: number;
}

/** Times in milliseconds, for the metrics. */
export interface Timings {
  tick(work: number): void;
  /** From a patch to the frame that answers it. */
  patchToFrame(latency: number): void;
  /** From events reaching the store to a session's frame that shows them. */
  eventToFrame(latency: number): void;
}

/** What every part of the engine shares. */
export interface Environment {
  readonly limits: Limits;
  readonly partitions: Partitions;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  readonly press: Press;
  readonly threads: Threads;
  readonly counters: Counters;
  readonly heldQueries: HeldQueries;
  timings?: Timings;
  /** Told of failures that are no client's fault. */
  readonly onError: (error: unknown) => void;
}
