/** One measured figure, with the target that it is held to, if it has one. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  atLeast?: number;
  atMost?: number;
  /** The raw measurements behind it, and the size of the work. */
  detail: string;
}

export type Benchmark = () => Figure[] | Promise<Figure[]>;

export function quantile(samples: readonly number[], fraction: number): number {
  return samples.toSorted((a, b) => a - b)[Math.min(samples.length - 1, Math.floor(fraction * samples.length))];
}

export function median(samples: readonly number[]): number {
  return quantile(samples, 0.5);
}

export function sum(samples: readonly number[]): number {
  return samples.reduce((total, sample) => total + sample, 0);
}

export function mean(samples: readonly number[]): number {
  return sum(samples) / samples.length;
}

export function milliseconds(action: () => unknown): number {
  const start = performance.now();
  action();
  return performance.now() - start;
}

/** The median time of `runs` runs, after a fifth as many to warm up. Every run gets a number of its own. */
export function medianMilliseconds(runs: number, action: (run: number) => unknown): number {
  const warmUps = Math.ceil(runs / 5);
  return median(Array.from({ length: warmUps + runs }, (_, run) => milliseconds(() => action(run))).slice(warmUps));
}

/** Three significant digits, with thousands separators. */
export function shown(value: number): string {
  return value.toLocaleString('en-US', Number.isInteger(value) ? {} : { maximumSignificantDigits: 3 });
}
