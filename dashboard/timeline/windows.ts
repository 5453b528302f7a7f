import type { Summary, TimeWindow } from '../../client-sdk/index.ts';
import type { Grip, Range } from '../charts/ranges.ts';
import { clamp } from '../format/numbers.ts';
import { DAY, formatPeriod, formatSpan, readSpan, roundSpanBelow, writeSpan } from '../format/time.ts';

/** The timeline does not zoom in on less. */
const SHORTEST_VIEW_MS = 200;

/** What the ends of a window snap to on an axis this long: about two pixels. */
export const stepFor = ([from, to]: Range): number => Math.min(DAY, roundSpanBelow((to - from) / 300));

/** A window on the axis. The server's reading of it serves where the query has a span or a date in words. */
export function rangeOfWindow(window: TimeWindow | undefined, answered: Summary['window']): Range | undefined {
  if (!window) return undefined;
  if (window.last !== undefined) return [answered.from ?? -Infinity, Infinity];
  const end = (key: 'from' | 'to', open: number): number => {
    const given = window[key];
    return typeof given === 'string' ? (answered[key] ?? open) : (given ?? open);
  };
  return [end('from', -Infinity), end('to', Infinity)];
}

export function windowOfRange([from, to]: Range): TimeWindow | null {
  if (from === -Infinity && to === Infinity) return null;
  return { ...(from > -Infinity && { from }), ...(to < Infinity && { to }) };
}

/** Dragging the start of a live window changes how far back it reaches; any other drag fixes it in time. */
export function draggedWindow(range: Range, grip: Grip, clock: number | undefined, step: number): TimeWindow | null {
  if (clock === undefined || grip !== 'from') return windowOfRange(range);
  return { last: writeSpan(Math.max(1, Math.round((clock - range[0]) / step)) * step) };
}

export function describeWindow(window: TimeWindow | undefined, range: Range | undefined): string {
  if (window?.last !== undefined) return `Last ${formatSpan(readSpan(window.last))}`;
  const [from, to] = (range ?? [NaN, NaN]).map((time) => (Number.isFinite(time) ? time : null));
  return formatPeriod(from, to);
}

/** The view after a zoom about a time and a shift, kept inside the whole. Undefined once it shows all of that. */
export function moveView(view: Range, whole: Range, { factor = 1, about = view[0], shift = 0 }): Range | undefined {
  const before = view[1] - view[0];
  const span = Math.round(Math.max(SHORTEST_VIEW_MS, before * factor));
  if (span >= whole[1] - whole[0]) return undefined;
  const from = Math.round(clamp(about - ((about - view[0]) * span) / before + shift, whole[0], whole[1] - span));
  return [from, from + span];
}

/** Where a playing window is when it has come a share of its way along the axis. */
export function playedRange([least, most]: Range, span: number, share: number): Range {
  const step = stepFor([least, most]);
  const from = Math.round((least + share * (most - span - least)) / step) * step;
  return [from, from + span];
}
