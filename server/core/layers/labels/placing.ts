import type { LabelsSpec } from '../../../../protocol/schemas/layers.ts';
import { greedy } from '../../geometry/labels/greedy.ts';
import { LabelSet, type Footprint } from '../../geometry/labels/label-set.ts';
import { timeOrder } from '../../geometry/labels/order.ts';
import { partition } from '../../geometry/labels/partition.ts';
import { sweep } from '../../geometry/labels/sweep.ts';
import { finiteWindow } from '../../geometry/time-window.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import type { Store } from '../../store/store.ts';
import { ALL_TIME } from '../../store/window.ts';
import { toSteps } from '../layer.ts';
import { rowsInSlices, matchingInSlices } from '../row-slices.ts';
import type { Threads } from '../threads.ts';
import { exact, refuseManyEvents } from './exact.ts';

const ROWS_PER_SLICE = 4096;

export type Method = NonNullable<LabelsSpec['method']>;

/** The parts of a spec that decide which labels show. */
export interface Placing {
  readonly footprint: Footprint;
  readonly weight: string | undefined;
  readonly method: Method;
}

export function placingOf({ size, shape, weight, method = 'online' }: LabelsSpec, store: Store): Placing {
  const [width, height] = (typeof size === 'number' ? [size, size] : size).map((length) => toSteps(length, store));
  return { footprint: { width, height, isDisc: shape === 'disc' }, weight, method };
}

/** A missing or non-positive weight is 0. With no field, every weight is 1. */
export function weigher(store: Store, field: string | undefined): (row: number) => number {
  if (field === undefined) return () => 1;
  const column = store.columns.get(field);
  return column ? (row) => Math.max(0, column.numberAt(row) || 0) : () => 0;
}

/** The matching events as labels without boxes, tagged with their rows. With `latest`, they all get one time. */
export function* labelsOf(selection: Selection, placing: Placing): Work<LabelSet> {
  const slices: Int32Array[] = [];
  yield* matchingInSlices(selection, (rows) => slices.push(rows));
  const count = slices.reduce((sum, { length }) => sum + length, 0);
  if (placing.method === 'exact') refuseManyEvents(count);

  const labels = new LabelSet(placing.footprint, count);
  const { x, y, time, hash } = selection.store;
  const weightOf = weigher(selection.store, placing.weight);
  const isTimeless = selection.latest !== undefined;
  const add = (rows: Int32Array): void => {
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      labels.add(x[row], y[row], isTimeless ? 0 : time[row], weightOf(row), hash[row], row);
    }
  };
  for (const rows of slices) {
    if (rows !== slices[0]) yield;
    yield* rowsInSlices(rows, add, ROWS_PER_SLICE);
  }
  return labels;
}

/** Gives every label its box. */
export function* place(labels: LabelSet, method: Method, threads?: Threads): Work {
  if (method === 'online') yield* sweep(labels, yield* timeOrder(labels));
  if (method === 'partition' || method === 'combined') yield* partition(labels);
  if (method === 'greedy' || method === 'combined') yield* greedy(labels);
  if (method === 'exact') yield* exact(labels, threads);
}

/**
 * The rows that `online` labels in a selection, with no structure. What lies outside a window has no bearing on them.
 * With `latest`, this takes the labels by rank and keeps each one that fits.
 */
export function* placeAfresh(selection: Selection, placing: Placing): Work<Int32Array> {
  const labels = yield* labelsOf(selection, { ...placing, method: 'online' });
  yield* place(labels, 'online');
  const { from, to } = finiteWindow(ALL_TIME);
  let shown = 0;
  for (let label = 0; label < labels.size; label++) {
    if (labels.isShown(label, from, to)) labels.tag[shown++] = labels.tag[label];
  }
  return labels.tag.slice(0, shown);
}
