/** In milliseconds, from the time at which each thing was due. */
export interface Latency {
  count: number;
  p50: number;
  p90: number;
  p99: number;
  max: number;
  /** Still without an answer at the end. The figures include them, with the time that they had waited by then. */
  unanswered: number;
}

export interface CrowdReport {
  clients: number;
  /** For one client. */
  framesPerSecond: { mean: number; least: number };
  bytesPerFrame: number;
}

/** What arrived in one second. */
export interface Second {
  /** Its end, from the start of the measurement. The warm-up's are 0 or less. */
  second: number;
  /** By crowd, for one client. */
  framesPerSecond: Record<string, number>;
  /** Without the series in which nothing arrived. */
  p99: Record<string, number>;
}

export interface Measurement {
  seconds: number;
  crowds: Record<string, CrowdReport>;
  latencies: Record<string, Latency>;
  /** Events a second that were acknowledged to the producer. */
  produced: number;
  /** The share of the time in which the generator's thread was at work. Near 1, it is what limits the figures. */
  generatorBusy: number;
  /** How often each happened, the warm-up included. */
  errors: Record<string, number>;
  timeline: Second[];
}

/** `moving`: the data set never stood still for long enough to compare. */
export type Verdict = 'equal' | 'different' | 'moving' | 'failed';

export interface Report extends Measurement {
  url: string;
  dataset: string;
  /** In the data set when the run began. */
  events: number;
  startedAt: string;
  /** Sampled clients' results against the HTTP answer. */
  checks: Record<Verdict, number>;
}

export function rounded(value: number): number {
  return Number(value.toPrecision(4));
}

export function hasFailed({ checks, errors, latencies }: Report): boolean {
  const isStuck = Object.values(latencies).some(({ unanswered }) => unanswered > 0);
  return isStuck || checks.different + checks.failed > 0 || Object.keys(errors).length > 0;
}
