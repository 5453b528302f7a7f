import { toSteps, valueOf, type ReferenceEvent, type ReferenceOptions, type Value } from './matches.ts';

export interface DensityLayer {
  type: 'density';
  cell: number;
  measure?: 'count' | 'sum' | 'max' | 'min' | 'mean' | 'distinct';
  field?: string | null;
  thresholds?: readonly number[];
  below?: boolean;
  minCount?: number;
  values?: boolean;
}

const millionths = (value: number) =>
  Number.isFinite(value * 1e6) ? BigInt(Math.round(value * 1e6)) : BigInt(value) * 1_000_000n;

/** The exact sum over a divisor. A result beyond the doubles is the nearest of them. */
function sumOver(values: Value[], divisor: number): number {
  const total = values.reduce((sum, value) => sum + millionths(+value), 0n);
  if (Number.isFinite(Number(total))) return Number(total) / (divisor * 1e6);
  const quotient = Number(total / BigInt(divisor * 1e6));
  return Number.isFinite(quotient) ? quotient : Math.sign(quotient) * Number.MAX_VALUE;
}

const MEASURES = {
  sum: (values: Value[]) => sumOver(values, 1),
  mean: (values: Value[]) => sumOver(values, values.length),
  max: (values: Value[]) => values.map(Number).reduce((a, b) => Math.max(a, b)),
  min: (values: Value[]) => values.map(Number).reduce((a, b) => Math.min(a, b)),
  distinct: (values: Value[]) => new Set(values).size,
};

/** Undefined if the measure needs a field that every event misses. */
function measureOf(events: ReferenceEvent[], { measure = 'count', field }: DensityLayer): number | undefined {
  if (measure === 'count') return events.length;
  const values = events.map((event) => valueOf(event, field ?? '')).filter((value) => value !== undefined);
  return values.length > 0 ? MEASURES[measure](values) : undefined;
}

export function densityCells(
  matching: readonly ReferenceEvent[],
  layer: DensityLayer,
  viewport: readonly number[] | undefined,
  options: ReferenceOptions,
): string[] {
  const { thresholds = [1, 10, 100], below = false, minCount = 1 } = layer;
  const width = toSteps(layer.cell, options);
  const cellOf = (steps: number) => Math.floor(steps / width);
  const [left, bottom, right, top] = (viewport ?? [-Infinity, -Infinity, Infinity, Infinity]).map((side) =>
    cellOf(toSteps(side, options)),
  );

  const cells = new Map<string, ReferenceEvent[]>();
  for (const event of matching) {
    const [column, row] = [cellOf(event.x), cellOf(event.y)];
    if (column < left || column > right || row < bottom || row > top) continue;
    const key = `${column},${row}`;
    if (!cells.has(key)) cells.set(key, []);
    cells.get(key)?.push(event);
  }

  const shown = [...cells].flatMap(([key, events]) => {
    const value = measureOf(events, layer);
    if (value === undefined || events.length < minCount) return [];
    const level = thresholds.filter((threshold) => (below ? value < threshold : value >= threshold)).length;
    if (level === 0) return [];
    return [layer.values ? `${key},${level},${events.length},${value}` : `${key},${level}`];
  });
  return shown.sort();
}
