import type { Clock } from '../clock.ts';
import type { Threads } from '../core/layers/threads.ts';
import type { Limits } from '../limits.ts';
import type { Partitions } from '../core/partitions/partition.ts';
import type { WorkerCounters, WorkerToWriter } from './messages.ts';
import type { Outbox } from './outbox.ts';
import type { WorkQueue } from './work-queue.ts';

/** What every part of one view worker shares. */
export interface WorkerContext {
  readonly limits: Limits;
  readonly partitions: Partitions;
  readonly clock: Clock;
  readonly jobs: Threads;
  readonly queue: WorkQueue;
  readonly outbox: Outbox;
  readonly toWriter: (message: WorkerToWriter) => void;
  readonly counters: WorkerCounters;
  /** For the next report. */
  readonly timings: { ticks: number[]; latencies: number[] };
  /** The size as JSON of the open queries. A room's counts once, and so does a broadcast group's. */
  queryBytes: number;
  /** Told of failures that are no client's fault. */
  readonly onError: (error: unknown) => void;
}
