import type { Condition, HistogramSpec, Query } from '../../client-sdk/index.ts';

const TIME_FIELD = '$time';
export const TIMELINE_NAME = 'timeline';
export const TIMELINE: HistogramSpec = { type: 'histogram', field: TIME_FIELD, bins: 200 };

export interface Named<Spec> {
  name: string;
  spec: Spec;
}

export const chartName = (field: string): string => `${field.slice(0, 40)} chart`;

function histogramsOf({ layers = {} }: Query): Named<HistogramSpec>[] {
  return Object.entries(layers).flatMap(([name, spec]) => (spec.type === 'histogram' ? [{ name, spec }] : []));
}

export const chartsOf = (query: Query): Named<HistogramSpec>[] =>
  histogramsOf(query).filter(({ spec }) => spec.field !== TIME_FIELD);

export const timelineOf = (query: Query): Named<HistogramSpec> | undefined =>
  histogramsOf(query).find(({ spec }) => spec.field === TIME_FIELD);

/** A field may be called `constructor`. */
export function conditionOf({ where = {} }: Query, field: string): Condition | undefined {
  return Object.hasOwn(where, field) ? where[field] : undefined;
}

/** The wanted name, or it with the least number that makes it new. */
export function freeName(wanted: string, taken: readonly string[]): string {
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) name = `${wanted}-${number}`;
  return name;
}

export function isFiltered({ where = {}, within, latest }: Query): boolean {
  return Object.keys(where).length > 0 || within !== undefined || latest !== undefined;
}
