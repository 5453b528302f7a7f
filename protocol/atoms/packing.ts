import { HullstreamError } from '../errors.ts';
import type { Layout } from './layouts.ts';
import { Rows } from './rows.ts';

const LONGEST_VARINT = 5;

/**
 * Packs the first `columns` columns of the atoms in `order`. An integer is a zigzag varint of its difference, modulo
 * 2³², from the same column of the atom before. In a segment each position follows the position before instead, so that
 * a short edge is small, and so is one that starts where the last ended. A double is eight bytes, little-endian.
 */
export function packRows({ layout, values }: Rows, order: ArrayLike<number>, columns: number): Uint8Array {
  const integers = Math.min(columns, layout.integers);
  const bytes = new Uint8Array(order.length * (integers * LONGEST_VARINT + (columns - integers) * 8));
  const doubles = new DataView(bytes.buffer);
  const last = new Int32Array(integers);
  const lanes = lanesOf(layout);
  let end = 0;
  for (let i = 0; i < order.length; i++) {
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
  return bytes.subarray(0, end);
}

/** The inverse of `packRows`. Columns that were left out are 0. */
export function unpackRows(layout: Layout, bytes: Uint8Array, columns: number, texts: readonly string[] = []): Rows {
  const integers = Math.min(columns, layout.integers);
  const rows = new Rows(layout);
  const doubles = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const atom = new Float64Array(layout.width);
  const last = new Int32Array(integers);
  const lanes = lanesOf(layout);
  for (let at = 0; at < bytes.length;) {
    for (let column = 0; column < integers; column++) {
      let zigzag = 0;
      for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) zigzag |= ((byte = bytes[at++]) & 0x7f) << shift;
      last[lanes[column]] += (zigzag >>> 1) ^ -(zigzag & 1);
      atom[column] = last[lanes[column]];
    }
    if (at + 8 * (columns - integers) > bytes.length) throw new HullstreamError('bad_message', 'An atom is cut short');
    for (let column = integers; column < columns; column++, at += 8) atom[column] = doubles.getFloat64(at, true);
    rows.push(atom, 0, texts[rows.count] ?? '');
  }
  return rows;
}

/** For each column, the running value that it follows. */
function lanesOf(layout: Layout): number[] {
  return layout.segment ? [0, 1, 0, 1, 4] : [0, 1, 2, 3, 4];
}
