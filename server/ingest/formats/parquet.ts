import { isUtf8 } from 'node:buffer';
import { parquetSchema, type FileMetaData, type SchemaElement, type SchemaTree } from 'hyparquet';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { readWkb } from '../points.ts';
import { safeKey, tooLarge, type RawRecord } from '../records.ts';
import { asBuffer, tooInflated } from './bytes.ts';
import { DeclaredCrs } from './declared-crs.ts';
import { toPlain, withinLimits, type Parsed, type ReadContext } from './format.ts';
import { damaged, readIsolated, type Job } from './isolate.ts';
import type { RowBatch } from './reader/messages.ts';

const SUBJECT = 'the Parquet';
const TICKS_A_MILLISECOND: Partial<Record<string, number>> = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** The part of GeoParquet's metadata that matters here. */
interface Geo {
  primary_column?: string;
  columns?: Partial<Record<string, { crs?: unknown; covering?: { bbox?: { xmin?: string[] } } }>>;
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

type Converter = (value: unknown) => unknown;

/** What makes a plain column's values read as they would in text. */
function leafConverter({ type, logical_type: logical, converted_type: converted }: SchemaElement): Converter {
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

/** Each value within a struct, a list or a map is converted by its own type. */
function converterFor({ element, children }: SchemaTree): Converter {
  const kind = element.logical_type?.type ?? element.converted_type;
  const [repeated] = children;
  let convert: Converter;
  if (children.length === 0 || kind === 'VARIANT') convert = leafConverter(element);
  else if (kind === 'LIST') convert = converterFor(repeated.children.length === 1 ? repeated.children[0] : repeated);
  else {
    const ofMap = kind === 'MAP' && repeated.children.length === 2 ? converterFor(repeated.children[1]) : undefined;
    const members = new Map(children.map((child) => [child.element.name, converterFor(child)]));
    convert = (value) => {
      if (!isRecord(value)) return toPlain(value, fromBytes);
      for (const key in value) value[key] = (ofMap ?? members.get(key) ?? toPlain)(value[key]);
      return value;
    };
  }
  const each: Converter = (value) => (Array.isArray(value) ? value.map(each) : convert(value));
  return each;
}

/** What Parquet's own geometry type declares: a name, PROJJSON, or the key of the metadata that holds PROJJSON. */
function crsOfType(element: SchemaElement | undefined, metadataAt: (key: string) => string | undefined): unknown {
  const { logical_type: type } = element ?? {};
  const written = type && 'crs' in type ? type.crs : undefined;
  const crs = written?.startsWith('projjson:') ? (metadataAt(written.slice('projjson:'.length)) ?? written) : written;
  // The system 0 is none.
  return crs?.startsWith('{') ? JSON.parse(crs) : /^(?:srid:0)?$/.test(crs ?? '') ? undefined : crs;
}

/** Rows with a geometry become GeoJSON features. */
function recordMaker(metadata: FileMetaData, crs: DeclaredCrs): (row: RawRecord) => Parsed {
  const metadataAt = (name: string): string | undefined =>
    metadata.key_value_metadata?.find(({ key }) => key === name)?.value;
  const geo = JSON.parse(metadataAt('geo') ?? '{}') as Geo;
  const { children } = parquetSchema(metadata);
  const elements = children.map(({ element }) => element);
  const primary = geo.primary_column ?? elements.find((each) => each.logical_type?.type.startsWith('GEO'))?.name;
  const described = geo.columns?.[primary ?? ''];
  const bounds = described?.covering?.bbox?.xmin?.[0];
  const declared =
    described?.crs ??
    crsOfType(
      elements.find(({ name }) => name === primary),
      metadataAt,
    );
  const columns = children
    .filter(({ element: { name } }) => name !== primary && name !== bounds)
    .map((tree) => ({ name: tree.element.name, key: safeKey(tree.element.name), convert: converterFor(tree) }));
  return (row) => {
    const properties: RawRecord = {};
    for (const { name, key, convert } of columns) properties[key] = convert(row[name]);
    if (primary === undefined) return properties;
    let geometry = toPlain(row[primary], fromBytes);
    if (isRecord(geometry) && 'x' in geometry) {
      geometry = { type: 'Point', coordinates: [geometry.x, geometry.y, ...('z' in geometry ? [geometry.z] : [])] };
    }
    return crs.apply({ type: 'Feature', geometry, properties }, declared);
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

export async function* readParquet(bytes: AsyncIterable<Buffer>, reading: ReadContext): AsyncGenerator<Parsed[]> {
  const { limits, maxInflatedBytes } = reading;
  const patienceMs = (size: number): number => 20_000 + size / 2000;
  const job: Job = { format: 'parquet', subject: SUBJECT, limits, maxInflatedBytes, heapMegabytes: 1024, patienceMs };
  let toRecord: ((row: RawRecord) => Parsed) | undefined;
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
      toRecord = orDamaged(() => recordMaker(metadata, new DeclaredCrs(reading)));
    }
  }
}
