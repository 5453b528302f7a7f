import { readFileSync } from 'node:fs';
import { createProjection, wrapLongitude } from '../../../protocol/projection.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { Decoder } from '../../../server/ingest/decoder.ts';
import { Envelopes, Removal } from '../../../server/ingest/envelopes.ts';
import { inferFromRows } from '../../../server/ingest/infer-rows.ts';
import { Inference } from '../../../server/ingest/inference.ts';
import { readRows, type ReadOptions } from '../../../server/ingest/read.ts';
import { isRejection, type SourceRow } from '../../../server/ingest/records.ts';
import { DEFAULT_LIMITS } from '../../../server/limits.ts';

export const NOW = Date.parse('2025-06-01T00:00:00Z');

export const fixture = (file: string) => readFileSync(new URL(`../../fixtures/formats/${file}`, import.meta.url));

type Input = string | Uint8Array;

export async function* chunked(input: Input, size = Infinity) {
  const bytes = Buffer.from(input);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function rowsOf(input: Input, options: ReadOptions = {}, chunkSize = Infinity) {
  const rows: SourceRow[] = [];
  for await (const batch of readRows(() => chunked(input, chunkSize), options)()) rows.push(...batch);
  return rows;
}

/** Each row's record, or its rejection's code. */
export async function recordsOf(input: Input, options: ReadOptions = {}, chunkSize = Infinity) {
  return (await rowsOf(input, options, chunkSize)).map((row) => ('record' in row ? row.record : row.rejection.code));
}

/** Reads, infers and decodes as a file is loaded. Positions are given back to five decimals. */
export async function load(input: Input, given: Definition = {}, options: ReadOptions = {}, now = NOW) {
  const read = readRows(() => chunked(input), { given, ...options });
  const rows: SourceRow[] = [];
  for await (const batch of read()) rows.push(...batch);
  const again = Object.assign(() => [rows], { diagnostics: read.diagnostics });
  const resolved = (await inferFromRows(given, again, 'file')) ?? new Inference(given, 'file').finish();
  const envelopes = new Envelopes(resolved.definition);
  const decoder = new Decoder(resolved, DEFAULT_LIMITS);
  const projection = createProjection(resolved.plane);
  const rounded = (degrees: number) => Number(degrees.toFixed(5)) + 0;
  const events = [];
  const errors = [];
  for (const row of rows) {
    const opened = 'record' in row ? envelopes.open(row.record) : row.rejection;
    if (opened instanceof Removal) continue;
    const event = isRejection(opened) ? opened : decoder.decode(opened, now);
    if (isRejection(event)) errors.push({ row: row.row, code: event.code, message: event.message });
    else {
      const values = decoder.fields.map(({ name }, i) => [name, event.values[i]]);
      const [x, y] = projection.unproject(event.x, event.y);
      events.push({
        at: [resolved.plane.projection === 'planar' ? x : wrapLongitude(x), y].map(rounded),
        time: new Date(event.time).toISOString(),
        values: Object.fromEntries(values.filter(([, value]) => value !== undefined)),
      });
    }
  }
  return { ...resolved, events, errors, times: events.map(({ time }) => time), places: events.map(({ at }) => at) };
}

export function csv(rows: unknown[][], delimiter = ',') {
  const cell = (value: unknown) =>
    /["\n]/.test(String(value)) || String(value).includes(delimiter)
      ? `"${String(value).replaceAll('"', '""')}"`
      : String(value);
  return rows.map((row) => `${row.map(cell).join(delimiter)}\n`).join('');
}

/** Loads a table with good positions, and these columns beside them. */
export function loadColumns(columns: Record<string, unknown[]>, given: Definition = {}) {
  const lists = Object.values(columns);
  const rows = lists[0].map((_, row) => [10.5, 50.25, ...lists.map((list) => list[row])]);
  return load(csv([['lon', 'lat', ...Object.keys(columns)], ...rows]), given);
}
