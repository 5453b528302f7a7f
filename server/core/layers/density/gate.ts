import type { Gate } from '../../geometry/theta/sweep.ts';
import { leastCountOf, type Settings } from './measure.ts';
import { reaches, TINY, type Factors } from './scaled.ts';

/** A threshold that events have shares of weighs this much. */
const WHOLE = 2 ** 24;

export interface NamedGate extends Gate {
  /** Equal for equal gates on the same values. */
  readonly key: string;
}

/** Rounded up by more than a value can differ from its decimal, or the sum's rounding can add. Negative values are left out. */
function shareOfSum(value: number, threshold: number): number {
  return value > 0 ? Math.min(WHOLE, Math.ceil(((value + TINY) / threshold) * WHOLE) + 1) : 0;
}

/** Each cell has its own threshold, and an event weighs its share of that. So one tree serves them all. */
function scaledGate({ measure, thresholds, below, minCount }: Settings, factors: Factors): NamedGate | undefined {
  const isExtreme = measure === 'max' || measure === 'min';
  const adds = !below && !isExtreme && measure !== 'mean';
  if (!isExtreme && !adds) return countGate(minCount);
  const [first, last] = [thresholds[0], thresholds[thresholds.length - 1]];
  const weigh = (value: number, cell: number): number => {
    const factor = factors.of(cell);
    if (Number.isNaN(factor)) return 0;
    const loosest = factor < 0 === below ? first : last;
    if (isExtreme) return !Number.isNaN(value) && reaches(value, loosest, factor) !== below ? WHOLE : 0;
    const threshold = loosest * factor;
    if (measure === 'sum' && threshold > 0) return shareOfSum(value, threshold);
    // The product may have been rounded up past a whole number.
    return Math.ceil(WHOLE / Math.max(minCount, Math.ceil(threshold * (1 - 1e-12))));
  };
  return { key: JSON.stringify([measure, first, last, below, minCount, factors.key]), need: WHOLE, weigh };
}

function countGate(need: number): NamedGate | undefined {
  return need > 1 ? { key: `count ${need}`, need, weigh: () => 1 } : undefined;
}

/**
 * A test that every shown cell passes, and that more events never make it fail. Undefined if the only such test is that
 * the cell has an event.
 */
export function gateOf(settings: Settings, factors?: Factors): NamedGate | undefined {
  if (factors) return scaledGate(settings, factors);
  const { measure, thresholds, below } = settings;
  const threshold = thresholds[below ? thresholds.length - 1 : 0];
  if (measure === 'sum' && !below && threshold > 0) {
    return { key: `sum ${threshold}`, need: WHOLE, weigh: (value) => shareOfSum(value, threshold) };
  }
  if (measure === 'max' || measure === 'min') {
    const weigh = (value: number): number => Number(below ? value < threshold : value >= threshold);
    return { key: `${below ? 'below' : 'from'} ${threshold}`, need: 1, weigh };
  }
  return countGate(leastCountOf(settings));
}
