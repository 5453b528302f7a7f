import { createHistogram, type RecordableHistogram } from 'node:perf_hooks';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { rounded, type Latency } from './report.ts';
import type { Period } from './schedule.ts';

/** Messages may hold numbers that make each one new. */
const MOST_KINDS_OF_ERROR = 50;

const millisecondsAt = (histogram: RecordableHistogram, percentile: number): number =>
  rounded(histogram.percentile(percentile) / 1000);

/** The latencies of one kind of thing, in memory that does not grow with their number. */
export class Series {
  private readonly from: number;
  private readonly measured = createHistogram();
  /** Since the last look. Each latency goes into just one of these, since a crowd has very many. */
  private readonly recent = createHistogram();
  private readonly recentWarmUp = createHistogram();
  private unanswered = 0;

  constructor(from: number) {
    this.from = from;
  }

  record(due: number, now: number): void {
    const microseconds = Math.max(1, Math.round(1000 * (now - due)));
    (due >= this.from ? this.recent : this.recentWarmUp).record(microseconds);
  }

  giveUp(due: number, now: number): void {
    this.record(due, now);
    if (due >= this.from) this.unanswered++;
  }

  /** Of what was recorded since the last call, if anything was. */
  takeRecentP99(): number | undefined {
    this.measured.add(this.recent);
    this.recent.add(this.recentWarmUp);
    this.recentWarmUp.reset();
    const p99 = this.recent.count > 0 ? millisecondsAt(this.recent, 99) : undefined;
    this.recent.reset();
    return p99;
  }

  summary(): Latency {
    this.takeRecentP99();
    const [p50, p90, p99, max] = [50, 90, 99, 100].map((percentile) => millisecondsAt(this.measured, percentile));
    return { count: this.measured.count, p50, p90, p99, max, unanswered: this.unanswered };
  }
}

/** Where all parts of a run note their latencies and failures. */
export class Recorder {
  readonly period: Period;
  readonly all = new Map<string, Series>();
  readonly errors = new Map<string, number>();

  constructor(period: Period) {
    this.period = period;
  }

  series(name: string): Series {
    const series = this.all.get(name) ?? new Series(this.period.from);
    this.all.set(name, series);
    return series;
  }

  fail(who: string, error: unknown): void {
    const text = `${who}: ${messageOf(error)}${error instanceof HullstreamError ? ` (${error.code})` : ''}`;
    const kind = this.errors.has(text) || this.errors.size < MOST_KINDS_OF_ERROR ? text : 'others';
    this.errors.set(kind, (this.errors.get(kind) ?? 0) + 1);
  }
}
