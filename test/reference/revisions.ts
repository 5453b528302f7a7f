/** A record in a log: an event, or without `event` a deletion. */
export interface LogRecord<Event> {
  id: string;
  version?: number;
  loggedAt: number;
  partition: number;
  offset: number;
  event?: Event;
}

/** The events that stand after all the records, by the definition: read in the log's order, one at a time. */
export function standingEvents<Event>(records: readonly LogRecord<Event>[]) {
  const inOrder = records.toSorted(
    (a, b) => a.loggedAt - b.loggedAt || a.partition - b.partition || a.offset - b.offset,
  );
  const standing = new Map<string, Event>();
  const greatest = new Map<string, number>();
  const outranked = new Map<string, number>();
  for (const { id, version, event } of inOrder) {
    const seen = greatest.get(id) ?? -Infinity;
    if (event === undefined) {
      standing.delete(id);
      outranked.set(id, seen);
    } else if (version === undefined) standing.set(id, event);
    else if (version >= seen && version > (outranked.get(id) ?? -Infinity)) {
      standing.set(id, event);
      greatest.set(id, version);
    }
  }
  return [...standing.values()];
}
