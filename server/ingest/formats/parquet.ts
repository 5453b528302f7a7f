import { isUtf8 } from 'node:buffer';
import {
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type FileMetaData,
  type SchemaElement,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { readWkb } from '../points.ts';
import { isRecord, safeKey, type RawRecord } from '../records.ts';
import { asBuffer, tooInflated } from './bytes.ts';
import { inBatches, toPlain, withinLimits, type Parsed } from './format.ts';
import { Spool } from './spool.ts';

/** Decoded at once. More would hold up other work, and fewer would read the same pages again and again. */
const VALUES_AT_ONCE = 500_000;
const TICKS_A_MILLISECOND: Partial<Record<string, number>> = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** The part of GeoParquet's metadata that matters here. */
interface Geo {
  primary_column?: string;
  columns?: Partial<Record<string, { covering?: { bbox?: { xmin?: string[] } } }>>;
}

/** Old writers do not mark text as text, and some store geometry without saying so. */
function fromBytes(bytes: Uint8Array): unknown {
  return readWkb(bytes) ?? (isUtf8(bytes) && !bytes.includes(0) ? asBuffer(bytes).toString() : null);
}

/** 4.7 is stored as 4.699999809, which a filter from 4.7 would miss. */
function shortestDecimal(float: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}

/** What makes a column's values read as they would in text. */
function converterFor({
  type,
  logical_type: logical,
  converted_type: converted,
}: SchemaElement): (value: unknown) => unknown {
  const plain = (value: unknown): unknown => toPlain(value, fromBytes);
  const asText = (pattern: RegExp) => (date: unknown) => (plain(date) as string | null)?.replace(pattern, '') ?? null;
  if (converted === 'DATE') return asText(/T.*/);
  if (logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC) return asText(/Z$/);
  const ticks = TICKS_A_MILLISECOND[logical?.type === 'TIME' ? logical.unit : (converted?.split('TIME_')[1] ?? '')];
  if (ticks) {
    const asClock = asText(/^.*T|Z$/g);
    return (value) => (value === null || value === undefined ? null : asClock(new Date(Number(value) / ticks)));
  }
  if (type === 'FLOAT') return (value) => plain(typeof value === 'number' ? shortestDecimal(value) : value);
  return plain;
}

/** Rows with a geometry become GeoJSON features. */
function recordMaker(metadata: FileMetaData): (row: RawRecord) => RawRecord {
  const geo = JSON.parse(metadata.key_value_metadata?.find(({ key }) => key === 'geo')?.value ?? '{}') as Geo;
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  const primary = geo.primary_column ?? elements.find((each) => each.logical_type?.type.startsWith('GEO'))?.name;
  const bounds = geo.columns?.[primary ?? '']?.covering?.bbox?.xmin?.[0];
  const columns = elements
    .filter(({ name }) => name !== primary && name !== bounds)
    .map((element) => ({ name: element.name, key: safeKey(element.name), convert: converterFor(element) }));
  return (row) => {
    const properties: RawRecord = {};
    for (const { name, key, convert } of columns) properties[key] = convert(row[name]);
    if (primary === undefined) return properties;
    let geometry = toPlain(row[primary], fromBytes);
    if (isRecord(geometry) && 'x' in geometry) {
      geometry = { type: 'Point', coordinates: [geometry.x, geometry.y, ...('z' in geometry ? [geometry.z] : [])] };
    }
    return { type: 'Feature', geometry, properties };
  };
}

async function* readRecords(file: Spool, limits: Limits, maxInflatedBytes: number): AsyncGenerator<Parsed[]> {
  // Geometry is left as bytes, so that one bad value costs only its row.
  const keep = (bytes: Uint8Array): Uint8Array => bytes;
  const options = { file, compressors, utf8: false, parsers: { geometryFromBytes: keep, geographyFromBytes: keep } };
  const metadata = await parquetMetadataAsync(file, { geoparquet: false });
  const groups = metadata.row_groups;
  const width = Math.max(1, groups.at(0)?.columns.length ?? 1);
  // A run of equal values takes next to no bytes, so each value counts as one at least.
  const size = groups.reduce(
    (sum, group) => sum + Math.max(Number(group.total_byte_size), Number(group.num_rows) * width),
    0,
  );
  if (size > maxInflatedBytes) throw tooInflated(maxInflatedBytes);

  const toRecord = recordMaker(metadata);
  let rowStart = 0;
  for (const group of groups) {
    const groupEnd = rowStart + Number(group.num_rows);
    while (rowStart < groupEnd) {
      const rowEnd = Math.min(groupEnd, rowStart + Math.ceil(VALUES_AT_ONCE / width));
      const rows = await parquetReadObjects({ ...options, metadata, rowStart, rowEnd });
      yield* inBatches(rows, (row, batch) => batch.push(withinLimits(toRecord(row), limits)));
      rowStart = rowEnd;
    }
  }
}

export async function* readParquet(
  bytes: AsyncIterable<Buffer>,
  limits: Limits,
  maxInflatedBytes: number,
): AsyncGenerator<Parsed[]> {
  // Its index is at its end, so it cannot be read as it comes.
  const spool = new Spool();
  try {
    await spool.fill(bytes, limits.bodyBytes);
    try {
      yield* readRecords(spool, limits, maxInflatedBytes);
    } catch (cause) {
      if (cause instanceof HullstreamError) throw cause;
      const message = `the Parquet is cut short, damaged or of a kind that is not supported (${(cause as Error).message})`;
      throw new HullstreamError('bad_file', message, { cause });
    }
  } finally {
    await spool.close();
  }
}
