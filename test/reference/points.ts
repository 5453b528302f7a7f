import { referenceMatches, valueOf, type ReferenceEvent, type ReferenceQuery } from './matches.ts';

interface PointsLayer {
  limit?: number;
  fields?: readonly string[];
  orderBy?: string;
}

/** The total and the sorted atoms of a `points` layer. `hashes` are the events' content hashes, in their order. */
export function referencePoints(
  events: readonly ReferenceEvent[],
  hashes: ArrayLike<number>,
  query: ReferenceQuery,
  { limit = 5000, fields = [], orderBy }: PointsLayer,
) {
  const ranked = events.map((event, i) => {
    const rank = orderBy === '$time' ? event.time : valueOf(event, orderBy ?? '');
    return { ...event, rank, hash: hashes[i] };
  });
  const inView = referenceMatches(referenceMatches(ranked, query), { within: query.viewport }).sort((a, b) => {
    if (a.rank === b.rank) return a.hash - b.hash;
    if (a.rank === undefined || b.rank === undefined) return a.rank === undefined ? 1 : -1;
    if (typeof a.rank !== typeof b.rank) return typeof a.rank === 'string' ? 1 : -1;
    return a.rank > b.rank ? -1 : 1;
  });
  const uses = new Map<string, number>();
  const atoms = inView.slice(0, limit).map((event) => {
    const key = `${event.x},${event.y},${event.hash | 0}`;
    const ordinal = uses.get(key) ?? 0;
    uses.set(key, ordinal + 1);
    return `${key},${ordinal},${event.time},${JSON.stringify(fields.map((field) => valueOf(event, field) ?? null))}`;
  });
  return { total: inView.length, atoms: atoms.sort() };
}
