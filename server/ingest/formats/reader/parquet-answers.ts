import { parquetMetadataAsync, parquetReadObjects, type Compressors, type FileMetaData } from 'hyparquet';
import { compressors as codecs } from 'hyparquet-compressors';
import { readPart } from './file.ts';
import type { Order, RowBatch } from './messages.ts';
import { Scales } from './scales.ts';

/** So many are decoded at once, so that few pages are read twice. */
const VALUES_AT_ONCE = 500_000;

/** Geometry is left as bytes, so that one bad value costs only its row. */
const asBytes = (bytes: Uint8Array): Uint8Array => bytes;
const parsers = { geometryFromBytes: asBytes, geographyFromBytes: asBytes };

/** The metadata may understate what a page claims. */
function codecsUpTo(largestPage: number): Compressors {
  return Object.fromEntries(
    Object.entries(codecs).map(([name, inflate]) => [
      name,
      (bytes: Uint8Array, length: number) => {
        if (length > largestPage) throw new Error('a page is larger than its metadata says');
        return inflate(bytes, length);
      },
    ]),
  );
}

/** The metadata, and then rows. */
export async function* answers(order: Order): AsyncGenerator<FileMetaData | RowBatch<object>> {
  const { byteLength, maxInflatedBytes } = order;
  const file = { byteLength, slice: (start: number, end = byteLength) => readPart(start, Math.min(end, byteLength)) };
  const metadata = await parquetMetadataAsync(file, { geoparquet: false });
  yield metadata;
  const options = {
    file,
    metadata,
    compressors: codecsUpTo(Math.min(maxInflatedBytes, 2 ** 31)),
    parsers,
    utf8: false,
  };
  const scales = new Scales(order);
  let rowStart = 0;
  for (const { num_rows: count, columns } of metadata.row_groups) {
    for (const groupEnd = rowStart + Number(count); rowStart < groupEnd;) {
      const rowEnd = Math.min(groupEnd, rowStart + Math.ceil(VALUES_AT_ONCE / columns.length));
      yield* scales.inBatches(await parquetReadObjects({ ...options, rowStart, rowEnd }));
      rowStart = rowEnd;
    }
  }
}
