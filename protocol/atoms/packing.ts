import { HullstreamError } from '../errors.ts';
import { scratch } from '../scratch.ts';
import { inSlices, type Steps } from '../slices.ts';
import type { Layout } from './layouts.ts';
import { ATOMS_PER_SLICE, Rows } from './rows.ts';

const LONGEST_VARINT = 5;
const SEGMENT_LANES = [0, 1, 0, 1, 4];
const PLAIN_LANES = [0, 1, 2, 3, 4];

/**
 * Packs the first `columns` columns of the atoms in `order`. An integer is a zigzag varint of its difference, modulo
 * 2³², from the same column of the atom before. In a segment each position follows the position before instead, so that
 * a short edge is small, and so is one that starts where the last ended. A double is eight bytes, little-endian.
 */
export function* packRows({ layout, values }: Rows, order: ArrayLike<number>, columns: number): Steps<Uint8Array> {
  const integers = Math.min(columns, layout.integers);
  const bytes = scratch(Uint8Array, order.length * (integers * LONGEST_VARINT + (columns - integers) * 8));
  const doubles = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const last = new Int32Array(integers);
  const lanes = lanesOf(layout);
  let length = 0;
  yield* inSlices(order, 2 * ATOMS_PER_SLICE, (from, to) => {
    let end = length;
    for (let i = from; i < to; i++) {
      const start = order[i] * layout.width;
      for (let column = 0; column < integers; column++) {
        const value = values[start + column] | 0;
        const difference = (value - last[lanes[column]]) | 0;
        last[lanes[column]] = value;
        let zigzag = (difference << 1) ^ (difference >> 31);
        for (; zigzag & ~0x7f; zigzag >>>= 7) bytes[end++] = zigzag | 0x80;
        bytes[end++] = zigzag;
      }
      for (let column = integers; column < columns; column++, end += 8) {
        doubles.setFloat64(end, values[start + column], true);
      }
    }
    length = end;
  });
  return bytes.subarray(0, length);
}

/** The inverse of `packRows`. Columns that were left out are 0. */
export function unpackRows(layout: Layout, bytes: Uint8Array, columns: number, texts: readonly string[] = []): Rows {
  // Anything else has no sound length, and would spoil the pool for every later body.
  if (!ArrayBuffer.isView(bytes)) throw new HullstreamError('bad_message', 'Atoms are not bytes');
  const { width } = layout;
  const integers = Math.min(columns, layout.integers);
  const doubleBytes = 8 * (columns - integers);
  const rows = new Rows(layout, scratch(Float64Array, width * mostAtomsIn(bytes, integers, doubleBytes)));
  const { values } = rows;
  const doubles = doubleBytes > 0 ? new DataView(bytes.buffer, bytes.byteOffset, bytes.length) : undefined;
  const last = new Int32Array(integers);
  const lanes = lanesOf(layout);
  for (let at = 0, start = 0; at < bytes.length; start += width) {
    for (let column = 0; column < integers; column++) {
      let zigzag = 0;
      for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) zigzag |= ((byte = bytes[at++]) & 0x7f) << shift;
      last[lanes[column]] += (zigzag >>> 1) ^ -(zigzag & 1);
      values[start + column] = last[lanes[column]];
    }
    if (at + doubleBytes > bytes.length) throw new HullstreamError('bad_message', 'An atom is cut short');
    for (let column = integers; doubles && column < columns; column++, at += 8) {
      values[start + column] = doubles.getFloat64(at, true);
    }
    if (layout.text) rows.texts.push(texts[rows.count] ?? '');
    rows.count++;
  }
  return rows;
}

/** Exact where there are no doubles, since each varint has one byte below 0x80. */
function mostAtomsIn(bytes: Uint8Array, integers: number, doubleBytes: number): number {
  if (doubleBytes > 0) return Math.ceil(bytes.length / (integers + doubleBytes));
  let varints = bytes.length;
  for (let at = 0; at < bytes.length; at++) varints -= bytes[at] >> 7;
  return Math.ceil(varints / integers);
}

/** For each column, the running value that it follows. */
function lanesOf(layout: Layout): readonly number[] {
  return layout.segment ? SEGMENT_LANES : PLAIN_LANES;
}
