import { isUtf8 } from 'node:buffer';
import { parquetSchema, type FileMetaData, type SchemaElement } from 'hyparquet';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import type { Limits } from '../../limits.ts';
import { readWkb } from '../points.ts';
import { safeKey, tooLarge, type RawRecord } from '../records.ts';
import { asBuffer, tooInflated } from './bytes.ts';
import { toPlain, withinLimits, type Parsed } from './format.ts';
import { damaged, readIsolated, type Job } from './isolate.ts';
import type { RowBatch } from './reader/messages.ts';

const SUBJECT = 'the Parquet';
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

/** A run of equal values takes next to no bytes, so each value counts as one at least. */
function unpackedBytes({ row_groups: groups }: FileMetaData): number {
  return groups
    .map(({ total_byte_size: bytes, num_rows: rows, columns }) =>
      Math.max(Number(bytes), Number(rows) * (columns.length || 1)),
    )
    .reduce((sum, bytes) => sum + bytes, 0);
}

/** The metadata and the values are as the file claims, and may be of any shape. */
function orDamaged<Value>(read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof HullstreamError ? error : damaged(SUBJECT, (error as Error).message);
  }
}

export async function* readParquet(
  bytes: AsyncIterable<Buffer>,
  limits: Limits,
  maxInflatedBytes: number,
): AsyncGenerator<Parsed[]> {
  const patienceMs = (size: number): number => 20_000 + size / 2000;
  const job: Job = { format: 'parquet', subject: SUBJECT, limits, maxInflatedBytes, heapMegabytes: 1024, patienceMs };
  let toRecord: ((row: RawRecord) => RawRecord) | undefined;
  // Its index is at its end, so it cannot be read as it comes.
  for await (const answer of readIsolated(bytes, job)) {
    const make = toRecord;
    if (make) {
      const toParsed = (row: RawRecord | null): Parsed =>
        row ? withinLimits(make(row), limits) : tooLarge(limits.eventBytes);
      yield orDamaged(() => (answer as RowBatch<RawRecord>).map(toParsed));
    } else {
      const metadata = answer as FileMetaData;
      if (orDamaged(() => unpackedBytes(metadata)) > maxInflatedBytes) throw tooInflated(maxInflatedBytes);
      toRecord = orDamaged(() => recordMaker(metadata));
    }
  }
}
