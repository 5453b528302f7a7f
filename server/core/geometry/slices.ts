import { scratch } from '../../../protocol/scratch.ts';
import { inSlices } from '../../../protocol/slices.ts';
import { grownLength, type NumberArray } from './arrays.ts';
import type { Work } from './work.ts';

export { inSlices, scratch };

const PAGE_BYTES = 4096;
const PAGES_PER_SLICE = 256;

/** Zeros for scattered writes. Fresh memory is mapped at its first touch, and one slice of those would touch it all. */
export function* mappedZeros(length: number): Work<Int32Array<ArrayBuffer>> {
  const zeros = new Int32Array(length);
  const stride = PAGE_BYTES / zeros.BYTES_PER_ELEMENT;
  yield* inSlices(zeros, PAGES_PER_SLICE * stride, (from, to) => {
    for (let i = from; i < to; i += stride) zeros[i] = 0;
  });
  return zeros;
}

/** A longer copy is padded with zeros. */
export function* copyInSlices<Array extends NumberArray>(source: Array, length = source.length): Work<Array> {
  const copy = new (source.constructor as new (length: number) => Array)(length);
  yield* inSlices(source, (PAGES_PER_SLICE * PAGE_BYTES) / source.BYTES_PER_ELEMENT, (from, to) =>
    copy.set(source.subarray(from, to), from),
  );
  return copy;
}

/** As `withCapacity`. The array must not change until the work is done. */
export function* growInSlices<Array extends NumberArray>(array: Array, length: number): Work<Array> {
  return length <= array.length ? array : yield* copyInSlices(array, grownLength(array, length));
}
