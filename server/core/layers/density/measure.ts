import type { DensitySpec } from '../../../../protocol/schemas/layers.ts';
import type { Bag } from '../../geometry/theta/bag.ts';
import type { Column } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { DistinctBag } from './distinct-bag.ts';
import { ExtremeBag } from './extreme-bag.ts';
import { SumBag } from './sum-bag.ts';

/** The keys that belong to some kinds of cell only. */
type CellKey = 'cell' | 'shape' | 'partition' | 'key' | 'thresholdsPer';

/** A spec with its defaults filled in. */
export type Settings = DensitySpec & Required<Omit<DensitySpec, CellKey>>;

export function settingsOf(spec: DensitySpec): Settings {
  const { measure = 'count', thresholds = [1, 10, 100] } = spec;
  const { below = false, minCount = 1, values = false } = spec;
  const field = measure === 'count' ? null : (spec.field ?? null);
  const shape = spec.partition === undefined ? (spec.shape ?? 'square') : undefined;
  return Object.assign({}, spec, { shape, measure, field, thresholds, below, minCount, values });
}

/** A cell with fewer events is never shown. So many distinct values take as many events. */
export function leastCountOf({ measure, thresholds, thresholdsPer, below, minCount }: Settings): number {
  const countsEvents = !below && thresholdsPer === undefined && (measure === 'count' || measure === 'distinct');
  return Math.max(minCount, countsEvents ? Math.ceil(thresholds[0]) : 1);
}

const BAGS = {
  sum: () => new SumBag(false),
  mean: () => new SumBag(true),
  max: () => new ExtremeBag(1),
  min: () => new ExtremeBag(-1),
  distinct: () => new DistinctBag(),
};

/** A measure of a field, in one store. */
export interface FieldMeasure {
  readonly key: string;
  readonly createBag: () => Bag;
  /** NaN where the event misses the field. */
  readonly valueAt: (row: number) => number;
  /** The same measure in a compacted store. For `distinct`, whose values are keys, also what each value becomes. */
  renumbered(renumbering: Renumbering): { measure: FieldMeasure; newValueOf?: (value: number) => number };
}

function readerOf(column: Column | undefined, isDistinct: boolean): FieldMeasure['valueAt'] {
  if (!column) return () => NaN;
  return isDistinct ? (row) => column.keyAt(row) : (row) => column.numberAt(row);
}

function fieldMeasure(kind: keyof typeof BAGS, column: Column | undefined): FieldMeasure {
  const isDistinct = kind === 'distinct';
  return {
    key: JSON.stringify([kind, column?.name]),
    createBag: BAGS[kind],
    valueAt: readerOf(column, isDistinct),
    renumbered: (renumbering) => ({
      measure: fieldMeasure(kind, renumbering.columnOf(column)),
      newValueOf: isDistinct && column ? renumbering.keysOf(column) : undefined,
    }),
  };
}

/** Undefined for `count`, which needs no values. */
export function measureOf({ measure, field }: Settings, store: Store): FieldMeasure | undefined {
  if (measure === 'count') return undefined;
  return fieldMeasure(measure, field === null ? undefined : store.columns.get(field));
}

/** Takes what a cell holds. The value is NaN if the measure's field is missing from all its events. */
export interface CellSink {
  set(cell: number, count: number, value: number): void;
}
