import type { TimeWindow } from '../../../protocol/schemas/query.ts';
import { parseInstant, parseSpan } from '../../../protocol/time.ts';
import { justAbove } from './clauses.ts';

/** The times `from` ≤ t < `to`, in epoch milliseconds. An open end is infinite. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

/** Stands for the event's time where a layer takes a field. */
export const TIME_FIELD = '$time';
export const ALL_TIME: TimeRange = { from: -Infinity, to: Infinity };

export function toMilliseconds(time: string | number): number {
  return typeof time === 'string' ? parseInstant(time) : time;
}

/** The window's ends as a result states them. `last` runs from the clock minus the span until `lead` after the clock. */
export function windowEnds(window: TimeWindow | undefined, clock: number, lead = Infinity): TimeRange {
  if (window?.last !== undefined) {
    return { from: clock - parseSpan(window.last), to: lead === Infinity ? lead : clock + lead };
  }
  return { from: toMilliseconds(window?.from ?? -Infinity), to: toMilliseconds(window?.to ?? Infinity) };
}

/** The times in the window. Unlike `from`, the start of `last` is not one of them. */
export function resolveWindow(window: TimeWindow | undefined, clock: number, lead = Infinity): TimeRange {
  const { from, to } = windowEnds(window, clock, lead);
  return { from: window?.last !== undefined && from > -Infinity ? justAbove(from) : from, to };
}

/** Equal for windows in which the same events exist whatever the clock says. */
export function windowKey(window: TimeWindow | undefined, latest?: string): string {
  const { from, to } = windowEnds(window, 0);
  const times = window?.last === undefined ? `${from}..${to}` : `last ${-from}`;
  return latest === undefined ? times : `${times} latest ${JSON.stringify(latest)}`;
}

/** Whether a `windowKey` is that of a window that follows the clock. */
export function isSliding(key: string): boolean {
  return key.startsWith('last ');
}
