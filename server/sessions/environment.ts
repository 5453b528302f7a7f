import type { Limits } from '../limits.ts';
import type { Partitions } from '../partitions/partition.ts';
import type { Clock } from './clock.ts';

/** Totals since the start. */
export interface Counters {
  frames: number;
  frameBytes: number;
  patches: number;
  /** Each is one view brought up to date, however many sessions hold it. */
  viewUpdates: number;
  /** Snapshots that clients asked for. */
  checksumMismatches: number;
}

/** What every part of the engine shares. */
export interface Environment {
  readonly limits: Limits;
  readonly partitions: Partitions;
  readonly clock: Clock;
  readonly counters: Counters;
  /** Told of failures that are no client's fault. */
  readonly onError: (error: unknown) => void;
}
