import type { ColumnImage } from './columns.ts';
import type { Store, StoredEvent } from './store.ts';
import type { StringDictionaryImage } from './string-dictionary.ts';

/** Arrays grow by half. That room is always counted, so that the figure rises and falls with the events alone. */
const ROOM = 1.5;
/** A position, a time, a hash and a removal; and a row and a key in the timeline. */
const ROW_BYTES = 4 + 4 + 8 + 8 + 4 + (4 + 8);
/** A text's end, hash, count of uses and share of its table's buckets. */
const TEXT_BYTES = 4 + 4 + 4 + 12;
/** The state of an id. */
const ID_BYTES = 4 * 8 + 3 * 4;

function bytesOfTexts({ units, ends }: StringDictionaryImage): number {
  return units.byteLength + TEXT_BYTES * ends.length;
}

function bytesOfColumn({ cells, texts, strays }: ColumnImage): number {
  return cells.byteLength + (texts ? bytesOfTexts(texts) : 0) + (strays ? bytesOfColumn(strays) : 0);
}

export function bytesOfIds(ids: StringDictionaryImage, moreBytes: number): number {
  return Math.ceil(ROOM * (bytesOfTexts(ids) + ID_BYTES * ids.ends.length + moreBytes));
}

/** About how much memory a store holds. */
export function bytesOfStore(store: Store): number {
  let bytes = ROW_BYTES * store.size + 4 * store.removals.length;
  for (const column of store.columns.values()) bytes += bytesOfColumn(column.image(store.size));
  return Math.ceil(ROOM * bytes);
}

/** About how much more it would hold with these events, if their ids and texts were all new. */
export function bytesOfEvents(store: Store, events: readonly (StoredEvent & { revision?: { id: string } })[]): number {
  let bytes = 0;
  for (const { values, revision } of events) {
    bytes += ROW_BYTES + 8 * Math.max(values.length, store.columns.size);
    if (revision) bytes += ID_BYTES + TEXT_BYTES + 2 * revision.id.length;
    for (const value of values) if (typeof value === 'string') bytes += 2 * value.length;
  }
  return Math.ceil(ROOM * bytes);
}
