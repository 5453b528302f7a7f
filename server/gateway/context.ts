import type { Clock } from '../clock.ts';
import type { Limits } from '../limits.ts';
import type { Congestion } from './congestion.ts';
import type { Routing } from './routed-session.ts';

/** Totals since the start. */
export interface GatewayCounters {
  frames: number;
  frameBytes: number;
  /** Snapshots that clients asked for. */
  checksumMismatches: number;
  /** Connections that were closed for reading too little or sending too much. */
  connectionsDropped: number;
}

/** Times in milliseconds, for the metrics. */
export interface Timings {
  tick?: (work: number) => void;
  /** From a patch to the frame that answers it. */
  patchToFrame?: (latency: number) => void;
  /** From events reaching a worker to a frame that shows them. */
  eventToFrame?: (latency: number) => void;
}

/** What every connection of a gateway shares. */
export interface GatewayContext extends Routing {
  readonly limits: Limits;
  readonly clock: Clock;
  readonly congestion: Congestion;
  readonly counters: GatewayCounters;
  readonly timings: Timings;
  /** Told of failures that are no client's fault. */
  readonly onError: (error: unknown) => void;
}
