import type { Gate } from '../../geometry/theta/sweep.ts';
import { leastCountOf, type Settings } from './measure.ts';
import { MILLION } from './sum-bag.ts';

/** A sum's first threshold weighs this much. */
const WHOLE = 2 ** 24;

export interface NamedGate extends Gate {
  /** Equal for equal gates on the same values. */
  readonly key: string;
}

/** Each weight is rounded up by more than the sum's own rounding can add, and negative values are left out. */
function sumGate(threshold: number): NamedGate {
  const weigh = (value: number): number =>
    value > 0 ? Math.min(WHOLE, Math.ceil(((value + 1 / MILLION) / threshold) * WHOLE) + 1) : 0;
  return { key: `sum ${threshold}`, need: WHOLE, weigh };
}

/**
 * A test that every shown cell passes, and that more events never make it fail. Undefined if the only such test is that
 * the cell has an event.
 */
export function gateOf(settings: Settings): NamedGate | undefined {
  const { measure, thresholds, below } = settings;
  const threshold = thresholds[below ? thresholds.length - 1 : 0];
  if (measure === 'sum' && !below && threshold > 0) return sumGate(threshold);
  if (measure === 'max' || measure === 'min') {
    const weigh = (value: number): number => Number(below ? value < threshold : value >= threshold);
    return { key: `${below ? 'below' : 'from'} ${threshold}`, need: 1, weigh };
  }
  const need = leastCountOf(settings);
  return need > 1 ? { key: `count ${need}`, need, weigh: () => 1 } : undefined;
}
