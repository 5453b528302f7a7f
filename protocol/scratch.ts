const SLAB_BYTES = 65_536;

let slab = new ArrayBuffer(0);
let used = 0;

interface ArrayType<Array> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Array;
}

/**
 * Zeros that will soon be let go. Short ones share a buffer, which each keeps alive: a buffer of its own costs more than
 * most small jobs, and up to a millisecond while V8 is marking the heap.
 */
export function scratch<Array>(Type: ArrayType<Array>, length: number): Array {
  const bytes = 8 * Math.ceil((length * Type.BYTES_PER_ELEMENT) / 8);
  if (bytes > SLAB_BYTES / 4) return new Type(new ArrayBuffer(bytes), 0, length);
  if (used + bytes > slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
  used += bytes;
  return new Type(slab, used - bytes, length);
}
