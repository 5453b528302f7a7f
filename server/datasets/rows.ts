import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { inPieces } from '../ingest/formats/bytes.ts';
import { inferFromRows } from '../ingest/infer-rows.ts';
import { Inference } from '../ingest/inference.ts';
import { BodyMarks } from '../ingest/marks.ts';
import { parseRecord, readRows, type ReadOptions } from '../ingest/read.ts';
import { isRejection, Rejection, type RawRecord, type SourceRow } from '../ingest/records.ts';
import type { Origin, ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { IntakeRow } from './intake.ts';
import { withTenantField } from './scopes/tenancy.ts';
import { inSlicesNow, sharedTimer } from './slices.ts';
import type { StoredDataset } from './stored.ts';

/** Other work runs after each piece, so that a large input stalls nobody. */
const PIECE_ROWS = 500;
/** A table may have columns that `fields` leaves out. But a row is read in one step, and each of its cells costs time. */
const COLUMNS_PER_FIELD = 16;

/** Rows in batches, from the first each time it is called: inference reads them once, and decoding again. */
export type Rows<Row = SourceRow> = () => AsyncIterable<Row[]> | Iterable<Row[]>;

export function sourceRow(row: number, parsed: RawRecord | Rejection): SourceRow {
  return isRejection(parsed) ? { row, rejection: parsed } : { row, record: parsed };
}

/** The settings that a data set's bodies are read by. */
export function bodySettings({ given, resolved }: StoredDataset): ReadOptions['given'] {
  const { lon, crs, projection } = resolved?.definition ?? given;
  return { lon, crs, projection, encoding: given.encoding, list: given.list };
}

export function bodyRows(
  body: Uint8Array,
  contentType: string | undefined,
  limits: Limits,
  settings: Pick<ReadOptions, 'given' | 'origin'> = {},
): Rows {
  return readRows(() => inPieces([body]), {
    name: 'the body',
    contentType,
    limits,
    maxInflatedBytes: limits.bodyBytes,
    mostColumns: COLUMNS_PER_FIELD * limits.fields,
    timer: sharedTimer(),
    ...settings,
  });
}

/** Lets rows decide by their own evidence what `1,234` means. They are read once more only if they hold such a number. */
export function withOwnMarks(rows: Rows, resolved: ResolvedDefinition, limits: Limits): Rows {
  return async function* () {
    const marks = new BodyMarks(resolved, limits.fields);
    let isSurveyed = false;
    for await (const batch of rows()) {
      if (!isSurveyed && batch.some((row) => 'record' in row && marks.concerns(row.record))) {
        for await (const all of rows()) for (const row of all) if ('record' in row) marks.observe(row.record);
        isSurveyed = true;
      }
      yield isSurveyed
        ? batch.map((row) => ('record' in row ? { ...row, record: marks.settle(row.record) } : row))
        : batch;
    }
  };
}

/** By way of JSON, so that an object means what it would over HTTP. */
function parseObject(event: unknown, limits: Limits): RawRecord | Rejection {
  let json: string;
  try {
    json = JSON.stringify(event ?? null);
  } catch (error) {
    return new Rejection('bad_row', `the event cannot be written as JSON: ${messageOf(error)}`);
  }
  return parseRecord(Buffer.from(typeof json === 'string' ? json : 'null'), limits);
}

export function objectRows(events: readonly unknown[], limits: Limits): Rows {
  return async function* () {
    for (let start = 0; start < events.length; start += PIECE_ROWS) {
      if (start > 0) await nextTurn();
      const piece = events.slice(start, start + PIECE_ROWS);
      yield Array.from(piece, (event, index) => sourceRow(start + index + 1, parseObject(event, limits)));
    }
  };
}

/** Resolves to nothing if no row can be read. Rejects with `needs_setting` rather than guess. */
export async function infer(
  given: Definition,
  rows: Rows<IntakeRow>,
  origin: Origin,
  limits: Limits,
): Promise<ResolvedDefinition | undefined> {
  const resolved = await inferFromRows(given, rows, origin, limits, inSlicesNow);
  return resolved && withTenantField(resolved);
}

/** The resolved definition, if `given` leaves nothing for events to decide. Throws if no events could make it right. */
export function resolveWithoutEvents(given: Definition, limits: Limits): ResolvedDefinition | undefined {
  const inference = new Inference(given, 'stream', limits);
  const { lon, lat, time, timeFormat, timeUnit, fields, projection, center, resolution, file } = given;
  const hasTime = time === null || (time && (timeFormat ?? timeUnit));
  const hasPlane = projection === 'planar' ? resolution : center;
  return lon && lat && hasTime && hasPlane && fields && !file ? withTenantField(inference.finish()) : undefined;
}
