import type { DatasetStatus, RowError } from '../../protocol/status.ts';

const SAMPLES = 20;

export type RejectionSummary = DatasetStatus['rejections'];

/** Counts rejected rows by code, and keeps the latest of them. */
export class Rejections {
  total = 0;
  private readonly counts = new Map<string, number>();
  private samples: RowError[] = [];

  add(errors: readonly RowError[]): this {
    for (const { code } of errors) this.count(code, 1);
    this.sample(errors);
    return this;
  }

  merge({ counts, samples }: RejectionSummary): void {
    for (const [code, count] of Object.entries(counts)) this.count(code, count);
    this.sample(samples);
  }

  summary(): RejectionSummary {
    return { counts: Object.fromEntries(this.counts), samples: this.samples };
  }

  private count(code: string, count: number): void {
    this.counts.set(code, (this.counts.get(code) ?? 0) + count);
    this.total += count;
  }

  private sample(errors: readonly RowError[]): void {
    if (errors.length > 0) this.samples = [...this.samples, ...errors.slice(-SAMPLES)].slice(-SAMPLES);
  }
}
