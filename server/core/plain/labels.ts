import { HullstreamError } from '../../../protocol/errors.ts';
import type { LabelsResult } from '../../../protocol/results.ts';
import type { LabelsSpec } from '../../../protocol/schemas/layers.ts';
import { nameSchema, parseWith } from '../../../protocol/schemas/parse.ts';
import { patchSchema, type TimeWindow } from '../../../protocol/schemas/query.ts';
import { parseInstant } from '../../../protocol/time.ts';
import { finish, finishWaiting } from '../geometry/work.ts';
import { resolveWindow } from '../store/window.ts';
import { checked, PlainLayer, type Warned } from './one-layer.ts';
import type { PlaneOptions, TimeOf } from './point-store.ts';
import { readPoints, refuseProperty, refuseValue, valueOf, type GivenPoint, type Points } from './points.ts';

export interface LabelsOptions extends Omit<LabelsSpec, 'type'>, PlaneOptions {
  /** The property that holds a point's time: epoch milliseconds, ISO 8601 or a Date. Without it, every time is 0. */
  time?: string;
}

export interface LabelSlider {
  /** The labels of a window, or of all time. `last` counts back from the newest point. */
  at(window?: TimeWindow): Warned<LabelsResult>;
}

function timesIn(property: unknown, points: readonly GivenPoint[]): TimeOf {
  if (property === undefined) return () => 0;
  const name = parseWith(nameSchema, property, 'bad_query', 'options.time');
  if (points.length > 0 && points.every((point) => valueOf(point, name) === undefined)) refuseProperty(name, points);
  return (point) => {
    const value = valueOf(point, name);
    const time = typeof value === 'string' ? parseInstant(value) : value instanceof Date ? value.getTime() : value;
    if (typeof time === 'number' && Number.isFinite(time)) return time;
    return refuseValue(point, name, 'a time in epoch milliseconds or ISO 8601');
  };
}

function layerOf(given: Points, { time, ...options }: LabelsOptions, otherKeys: string[]): PlainLayer<'labels'> {
  const points = readPoints(given, 'points');
  return new PlainLayer('labels', { points, options, otherKeys, timeOf: timesIn(time, points) });
}

function labelsAt(layer: PlainLayer<'labels'>, given: unknown, subject: string): Warned<LabelsResult> {
  const window = parseWith(patchSchema.shape.window, given, 'bad_query', subject) ?? undefined;
  return finish(layer.answer(resolveWindow(window, layer.store.newestTime)));
}

/** The points to label in one window, so that no two labels overlap and the heavier are preferred. */
export function placeLabels(points: Points, options: LabelsOptions & { window?: TimeWindow }): Warned<LabelsResult> {
  const { window, ...rest } = checked(options);
  if (rest.method === 'exact') {
    throw new HullstreamError('bad_query', 'options.method: "exact" has to load a solver, so use labelSlider');
  }
  return labelsAt(layerOf(points, rest, ['time', 'window']), window, 'options.window');
}

/** Builds the λ-structure once, by any method, and then answers each window at once. */
export async function labelSlider(points: Points, options: LabelsOptions): Promise<LabelSlider> {
  const layer = layerOf(points, checked(options), ['time']);
  await finishWaiting(layer.answer({ from: 0, to: 0 }));
  while (layer.indexes.build());
  return { at: (window) => labelsAt(layer, window, 'window') };
}
