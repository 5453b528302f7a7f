import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { announce } from '../../state/notices.ts';
import { Slider, TextField } from '../../ui/fields.tsx';
import {
  membersOf,
  MOST_MEMBERS,
  readSeries,
  scaleSeries,
  writeSeries,
  type Quantity,
  type Series,
} from '../series.ts';

interface NestingProps {
  /** Of the list. */
  label: string;
  value: readonly number[];
  quantity: Quantity;
  onChange: (value: number[]) => void;
}

/** The one value that stands for a series when its shapes are no longer nested. */
export function middleOf(series: Series): number {
  const members = membersOf(series);
  return members[(members.length - 1) >> 1];
}

/** The values of a nested family: a list to type, and a slider that scales them all. */
export function Nesting({ label, value, quantity, onChange }: NestingProps): VNode {
  // Each step scales the list that the steps began on, so that roundings do not add up.
  const scaling = useRef<{ from: readonly number[]; to: readonly number[] } | undefined>(undefined);
  const scale = (largest: number): void => {
    const from = scaling.current?.to.join() === value.join() ? scaling.current.from : value;
    const to = scaleSeries(from, largest, quantity);
    scaling.current = { from, to };
    onChange(to);
  };
  const type = (text: string): void => {
    const typed = readSeries(text, quantity);
    if (typed) onChange(typed);
    else
      announce(
        `Give up to ${MOST_MEMBERS} values with commas between them, such as ${writeSeries(value.slice(0, 3), quantity)}.`,
        'error',
      );
  };
  return (
    <>
      <TextField label={label} value={writeSeries(value, quantity)} onCommit={type} />
      <Slider
        label="Scale all, up to"
        value={Math.max(...value)}
        stops={quantity.stops.filter((stop) => stop > 0)}
        format={quantity.format}
        onChange={scale}
      />
    </>
  );
}
