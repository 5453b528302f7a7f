import { cross, dot, type Site } from './predicates.ts';

export type Value = number | string | boolean;

/** The position is in whole steps, and the time in epoch milliseconds. */
export interface ReferenceEvent extends Site {
  time: number;
  fields?: Record<string, Value | undefined>;
  /** The content hash. Needed only where `latest` meets equal times. */
  hash?: number;
}

interface Condition {
  gt?: Value;
  gte?: Value;
  lt?: Value;
  lte?: Value;
  in?: readonly Value[];
  notIn?: readonly Value[];
  missing?: boolean;
}

type Rings = readonly (readonly (readonly number[])[])[];
type Geometry = { type: 'Polygon'; coordinates: Rings } | { type: 'MultiPolygon'; coordinates: readonly Rings[] };

/** Boxes and polygons are those of a planar data set: in units, not steps. */
export interface ReferenceQuery {
  window?: { from?: number | string | null; to?: number | string | null; last?: string };
  where?: Record<string, Condition>;
  within?: readonly number[] | Geometry | { type: 'Feature'; geometry: Geometry };
  latest?: string;
  viewport?: readonly number[];
}

export interface ReferenceOptions {
  /** The length of a step; 0.01 by default. */
  resolution?: number;
  /** What `last` counts back from; the newest event's time by default. */
  clock?: number;
}

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1e3, m: 60e3, h: 3600e3, d: 86400e3, w: 7 * 86400e3 };

export const toSteps = (length: number, { resolution = 0.01 }: ReferenceOptions) => Math.round(length / resolution);

export function valueOf({ fields = {} }: ReferenceEvent, field: string): Value | undefined {
  return Object.hasOwn(fields, field) ? fields[field] : undefined;
}

/** What a value counts as in a range or a sum: a number, or text that is a plain decimal and no code. */
export function numberOf(value: Value | undefined): number | undefined {
  if (typeof value !== 'string') return typeof value === 'number' ? value : undefined;
  const isCode = /^-?(0\d|(0|\d\d+)e)/i.test(value) || (/^-?\d+$/.test(value) && !Number.isSafeInteger(+value));
  return !isCode && /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(value) && Number.isFinite(+value) ? +value : undefined;
}

function toTime(time: number | string): number {
  return typeof time === 'number' ? time : Date.parse(/T[\d:.]+$/.test(time) ? `${time}Z` : time);
}

function windowTest(events: readonly ReferenceEvent[], { window = {} }: ReferenceQuery, clock?: number) {
  if (window.last === undefined) {
    const [from, to] = [toTime(window.from ?? -Infinity), toTime(window.to ?? Infinity)];
    return (time: number) => time >= from && time < to;
  }
  let start = clock ?? events.reduce((newest, { time }) => Math.max(newest, time), -Infinity);
  for (const [, amount, unit] of window.last.matchAll(/([\d.]+)([a-z]+)/g)) start -= +amount * MILLISECONDS[unit];
  return (time: number) => time > start;
}

function passes(value: Value | undefined, { missing, gt, gte, lt, lte, in: among, notIn }: Condition): boolean {
  if (value === undefined) {
    return missing !== false && [gt, gte, lt, lte, among, notIn].every((operand) => operand === undefined);
  }
  // A bound's type says whether the value is compared as a number or as text.
  const beside = (bound: Value) => (typeof bound === 'number' ? (numberOf(value) ?? NaN) : String(value));
  const isAmong = (operands: readonly Value[]) => operands.some((operand) => String(operand) === String(value));
  return (
    missing !== true &&
    (gt === undefined || beside(gt) > gt) &&
    (gte === undefined || beside(gte) >= gte) &&
    (lt === undefined || beside(lt) < lt) &&
    (lte === undefined || beside(lte) <= lte) &&
    (among === undefined || isAmong(among)) &&
    (notIn === undefined || !isAmong(notIn))
  );
}

function polygonHolds(rings: Site[][], site: Site): boolean {
  const edges = rings.flatMap((ring) => ring.map((from, i) => [from, ring[(i + 1) % ring.length]]));
  if (edges.some(([a, b]) => cross(a, b, site) === 0n && dot(site, a, b) <= 0n)) return true;
  const crossed = edges.filter(([a, b]) => a.y > site.y !== b.y > site.y && cross(a, b, site) > 0n === b.y > a.y);
  return crossed.length % 2 === 1;
}

function isWithin(site: Site, within: NonNullable<ReferenceQuery['within']>, options: ReferenceOptions): boolean {
  if (!('type' in within)) {
    const [left, bottom, right, top] = within.map((side) => toSteps(side, options));
    return site.x >= left && site.x <= right && site.y >= bottom && site.y <= top;
  }
  if (within.type === 'Feature') return isWithin(site, within.geometry, options);
  const toSite = ([x, y]: readonly number[]) => ({ x: toSteps(x, options), y: toSteps(y, options) });
  const polygons = within.type === 'Polygon' ? [within.coordinates] : within.coordinates;
  const onPlane = polygons.map((rings) => rings.map((ring) => ring.map(toSite)));
  return onPlane.some((rings) => polygonHolds(rings, site));
}

function isNewer(event: ReferenceEvent, other: ReferenceEvent): boolean {
  if (event.time !== other.time) return event.time > other.time;
  if (event.hash === undefined || other.hash === undefined) throw new Error('Equal times under `latest` need hashes');
  return event.hash > other.hash;
}

function newestOfEach<Event extends ReferenceEvent>(events: Event[], field: string): Event[] {
  const newest = new Map<string, number>();
  events.forEach((event, i) => {
    const value = valueOf(event, field);
    const rival = newest.get(String(value));
    if (value !== undefined && (rival === undefined || isNewer(event, events[rival]))) newest.set(String(value), i);
  });
  return events.filter((event, i) => newest.get(String(valueOf(event, field))) === i);
}

/** The events that are in the window, outlast `latest`, and pass `where` and `within`, in the order given. */
export function referenceMatches<Event extends ReferenceEvent>(
  events: readonly Event[],
  query: ReferenceQuery,
  options: ReferenceOptions = {},
): Event[] {
  const isInWindow = windowTest(events, query, options.clock);
  const conditions = Object.entries(query.where ?? {});
  const inWindow = events.filter(({ time }) => isInWindow(time));
  return (query.latest === undefined ? inWindow : newestOfEach(inWindow, query.latest)).filter(
    (event) =>
      conditions.every(([field, condition]) => passes(valueOf(event, field), condition)) &&
      (!query.within || isWithin(event, query.within, options)),
  );
}
