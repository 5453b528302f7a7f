import {
  numberOf,
  referenceMatches,
  valueOf,
  type ReferenceEvent,
  type ReferenceQuery,
  type Value,
} from './matches.ts';

/** The field's values on the events that pass every filter but its own. */
function countedValues(events: readonly ReferenceEvent[], query: ReferenceQuery, field: string): Value[] {
  if (field === '$time') return referenceMatches(events, { ...query, window: undefined }).map(({ time }) => time);
  const where = Object.fromEntries(Object.entries(query.where ?? {}).filter(([name]) => name !== field));
  return referenceMatches(events, { ...query, where }).flatMap((event) => valueOf(event, field) ?? []);
}

/** The bins between the given edges. The last one includes its end if a range was asked for. */
export function referenceRangeBins(
  events: readonly ReferenceEvent[],
  query: ReferenceQuery,
  layer: { field: string; range?: unknown },
  edges: readonly number[],
) {
  const values = countedValues(events, query, layer.field).flatMap((value) => numberOf(value) ?? []);
  return edges.slice(1).map((to, i) => {
    const isClosed = layer.range !== undefined && i === edges.length - 2;
    const count = values.filter((value) => value >= edges[i] && (value < to || (isClosed && value === to))).length;
    return { from: edges[i], to, count };
  });
}

export function referenceValueBins(
  events: readonly ReferenceEvent[],
  query: ReferenceQuery,
  { field, bins = 30 }: { field: string; bins?: number },
) {
  const counts = new Map<Value, number>();
  for (const each of countedValues(events, query, field)) {
    const value = typeof each === 'number' ? String(each) : each;
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return [...counts]
    .map(([value, count]) => ({ value, count }))
    .sort((a, b) => b.count - a.count || (String(a.value) < String(b.value) ? -1 : 1))
    .slice(0, bins);
}
