import type { Store } from './store.ts';
import type { TextsImage } from './texts.ts';

/** A position, a time, a hash and a removal; and a row and a key in the timeline. */
const ROW_BYTES = 4 + 4 + 8 + 8 + 4 + (4 + 8);
/** A text's share of its table's buckets, and its count of uses. */
const TEXT_BYTES = 16;

export function bytesOfTexts({ units, ends, hashes }: TextsImage): number {
  return units.buffer.byteLength + ends.byteLength + hashes.byteLength + TEXT_BYTES * ends.length;
}

/** About how much memory a store holds, with its room for more rows. */
export function bytesOfStore(store: Store): number {
  const capacity = store.x.length;
  let bytes = ROW_BYTES * capacity + 4 * store.removals.length;
  for (const column of store.columns.values()) {
    const { cells, texts } = column.image(0);
    bytes += cells.BYTES_PER_ELEMENT * capacity + (texts ? bytesOfTexts(texts) : 0);
  }
  return bytes;
}
