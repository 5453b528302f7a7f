/** The times `from` ≤ t < `to`. */
export interface Window {
  readonly from: number;
  readonly to: number;
}

/** Finite, so that what stands for the dawn of time is before it. */
export function startOf({ from }: Window): number {
  return Math.max(from, -Number.MAX_VALUE);
}

export function finiteWindow(window: Window): Window {
  return { from: startOf(window), to: window.to };
}
