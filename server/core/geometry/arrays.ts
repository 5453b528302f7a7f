export type NumberArray = Float64Array | Float32Array | Int32Array | Uint32Array | Uint16Array | Uint8Array;

export const grownLength = (array: NumberArray, least: number): number =>
  Math.max(least, array.length + (array.length >> 1), 16);

/** Most web pages have no `SharedArrayBuffer` to compare with. */
const isShared = ({ buffer }: NumberArray): boolean => buffer[Symbol.toStringTag] === 'SharedArrayBuffer';

/** The array itself if it holds `length` elements, or else a longer copy, padded with `fill`. Shared memory stays shared. */
export function withCapacity<Array extends NumberArray>(array: Array, length: number, fill = 0): Array {
  if (length <= array.length) return array;
  const Type = array.constructor as new (contents: number | ArrayBufferLike) => Array;
  const capacity = grownLength(array, length);
  const grown = new Type(isShared(array) ? new SharedArrayBuffer(capacity * array.BYTES_PER_ELEMENT) : capacity);
  grown.set(array);
  if (fill !== 0) grown.fill(fill, array.length);
  return grown;
}

/** The first index in [from, to) of an ascending array whose value is at least `value`, or `to`. */
export function lowerBound(sorted: NumberArray, value: number, from: number, to: number): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (sorted[middle] < value) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** The first index in [from, to) of an ascending array whose value exceeds `value`, or `to`. */
export function upperBound(sorted: NumberArray, value: number, from: number, to: number): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (sorted[middle] <= value) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** A growable list of 32-bit integers. */
export class IntList {
  items = new Int32Array(16);
  length = 0;

  push(value: number): void {
    if (this.length === this.items.length) this.items = withCapacity(this.items, 2 * this.length);
    this.items[this.length++] = value;
  }

  pop(): number {
    return this.items[--this.length];
  }

  /** Shares its memory with the list. */
  view(): Int32Array {
    return this.items.subarray(0, this.length);
  }
}
