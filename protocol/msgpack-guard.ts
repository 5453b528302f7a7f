/** For the markers from 0xc0 on: the size of the length that follows, and the size of what has no length. */
const LENGTH_BYTES = [0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];
const RESERVED = 0xc1;

export const isList = (marker: number): boolean => marker >> 4 === 9 || marker === 0xdc || marker === 0xdd;
export const isMap = (marker: number): boolean => marker >> 4 === 8 || marker === 0xde || marker === 0xdf;
const isExtension = (marker: number): boolean =>
  (marker >= 0xc7 && marker <= 0xc9) || (marker >= 0xd4 && marker <= 0xd8);

/** The bytes that tell an item's size: its marker and its length. */
export const headBytes = (marker: number): number =>
  1 + (marker >= 0xc0 && marker < 0xe0 ? LENGTH_BYTES[marker - 0xc0] : 0);

/** Where an item's own bytes end, and how many items it holds. The end is past the bytes if the item is. */
export function readItem(bytes: Uint8Array, at: number): { end: number; children: number } {
  const marker = bytes[at];
  if (marker < 0x80 || marker >= 0xe0) return { end: at + 1, children: 0 };
  let length = marker < 0xc0 ? marker & (marker < 0xa0 ? 15 : 31) : 0;
  let end = at + 1;
  if (marker >= 0xc0) {
    for (let left = LENGTH_BYTES[marker - 0xc0]; left > 0; left--) length = length * 256 + (bytes.at(end++) ?? 0);
    end += FIXED_BYTES[marker - 0xc0];
  }
  if (isMap(marker)) return { end, children: 2 * length };
  return isList(marker) ? { end, children: length } : { end: end + length, children: 0 };
}

export interface Measured {
  /** Infinity if the bytes stop before the value does. */
  end: number;
  tooDeep: boolean;
  listsAndMaps: number;
  /** Where the first reserved type or unwanted extension starts. */
  foreignAt?: number;
}

/**
 * Walks the value at `start`. It allocates nothing for what the bytes claim, so it goes before a decoder, which would.
 * `allows` is asked about each extension, with its marker and its type.
 */
export function measureValue(
  bytes: Uint8Array,
  start: number,
  mostNesting: number,
  allows?: (marker: number, type: number) => boolean,
): Measured {
  const measured: Measured = { end: start, tooDeep: false, listsAndMaps: 0 };
  /** How many values each open array or map still holds. Levels past the limit share the last count. */
  const open = [1];
  while (open.length > 0) {
    const at = measured.end;
    if (at >= bytes.length) return { ...measured, end: Infinity };
    const marker = bytes[at];
    if (
      marker === RESERVED ||
      (isExtension(marker) && !allows?.(marker, bytes[at + 1 + LENGTH_BYTES[marker - 0xc0]]))
    ) {
      measured.foreignAt ??= at;
    }
    const { end, children } = readItem(bytes, at);
    measured.end = end;
    open[open.length - 1]--;
    const isHolder = isList(marker) || isMap(marker);
    if (isHolder) measured.listsAndMaps++;
    if (open.length > mostNesting) {
      measured.tooDeep ||= isHolder;
      open[open.length - 1] += children;
    } else if (children > 0) open.push(children);
    while (open.at(-1) === 0) open.pop();
  }
  return measured.end > bytes.length ? { ...measured, end: Infinity } : measured;
}

/** Why the bytes are not exactly one plain msgpack value, or undefined if they are. */
export function msgpackFault(bytes: Uint8Array, mostNesting: number, mostListsAndMaps = Infinity): string | undefined {
  const { end, tooDeep, listsAndMaps, foreignAt } = measureValue(bytes, 0, mostNesting);
  if (foreignAt !== undefined) return `byte ${foreignAt + 1} starts an extension or a reserved type`;
  if (tooDeep) return `it is nested deeper than the limit "nesting" of ${mostNesting}`;
  if (listsAndMaps > mostListsAndMaps)
    return `it has more lists and maps than the ${mostListsAndMaps} that the limit "queryBytes" allows`;
  if (end === bytes.length) return undefined;
  return end > bytes.length ? 'it ends in the middle of a value' : `more follows its end at byte ${end}`;
}
