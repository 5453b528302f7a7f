import { ticks } from 'd3-array';
import type { DatasetStatus } from '../../client-sdk/index.ts';
import { formatShort } from '../format/numbers.ts';
import type { Tick } from './bars.tsx';
import type { Range } from './ranges.ts';

const MOST_TICKS = 5;
/** The share of the axis that the label at a cut end needs. */
const END_ROOM = 0.15;

/** A field's least and greatest value, or `fallback` while the status knows of none. */
export function extentOf({ fields }: DatasetStatus, field: string, fallback: Range): Range {
  const about = Object.hasOwn(fields, field) ? fields[field] : undefined;
  return about?.type === 'number' ? [about.min ?? fallback[0], about.max ?? fallback[1]] : fallback;
}

/** `extent` is the field's whole range. Where the axis cuts a tail off, its end says so. */
export function numberTicks([least, most]: Range, extent: Range, isDiscrete: boolean): Tick[] {
  const span = most - least;
  const [isCutBelow, isCutAbove] = [extent[0] < least, extent[1] > most];
  const values = isDiscrete ? ticks(least, most - 1, Math.min(span - 1, 8)) : ticks(least, most, MOST_TICKS - 1);
  const marks = values
    .filter((value) => !isDiscrete || Number.isInteger(value))
    .map((value) => ({ at: (value + (isDiscrete ? 0.5 : 0) - least) / span, label: formatShort(value) }))
    .filter(({ at }) => !(isCutBelow && at < END_ROOM) && !(isCutAbove && at > 1 - END_ROOM));
  return [
    ...(isCutBelow ? [{ at: 0, label: `‹ ${formatShort(least)}` }] : []),
    ...marks,
    ...(isCutAbove ? [{ at: 1, label: `${formatShort(most)} ›` }] : []),
  ];
}
