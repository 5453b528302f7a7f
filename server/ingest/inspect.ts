import { HullstreamError } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import { Decoder } from './decoder.ts';
import { Envelopes, NO_ID, Removal } from './envelopes.ts';
import { inferFromRows, whyNoEvents } from './infer-rows.ts';
import { ERRORS_LISTED, isRejection, type RejectionCode, type SourceRow } from './records.ts';
import type { Diagnostics } from './resolved.ts';

export interface Inspection extends Diagnostics {
  definition: Definition;
  accepted: number;
  rejected: number;
  rejectedByCode: Partial<Record<RejectionCode, number>>;
  /** The first rejected rows. */
  errors: { row: number; code: RejectionCode; message: string }[];
  /** ISO 8601; absent where there are no events, or they have no times of their own. */
  timeRange?: { from: string; to: string };
  /** Attributes that are not stored. */
  ignoredFields: string[];
  /** By field, how many values are not of its type. They are kept as text, unless they are lists. */
  strayValues: Record<string, number>;
}

/** What loading would do, in bounded memory. The rows are read twice: to infer, and to decode. */
export async function inspectRows(
  open: () => AsyncIterable<SourceRow[]> | Iterable<SourceRow[]>,
  given: Definition,
): Promise<Inspection> {
  const resolved = await inferFromRows(given, open, 'file');
  if (!resolved) throw new HullstreamError('bad_file', `${await whyNoEvents(open())}.`);
  const { definition, notes, warnings } = resolved;
  const decoder = new Decoder(resolved, DEFAULT_LIMITS);
  const envelopes = new Envelopes(definition);
  const report: Inspection = {
    definition,
    notes,
    warnings,
    accepted: 0,
    rejected: 0,
    rejectedByCode: {},
    errors: [],
    ignoredFields: [],
    strayValues: {},
  };
  const now = Date.now();
  let [oldest, newest] = [Infinity, -Infinity];
  for await (const rows of open()) {
    for (const row of rows) {
      const opened = 'record' in row ? envelopes.open(row.record) : row.rejection;
      if (opened instanceof Removal && definition.id !== undefined) {
        report.accepted++;
        continue;
      }
      const event = opened instanceof Removal ? NO_ID : isRejection(opened) ? opened : decoder.decode(opened, now);
      if (isRejection(event)) {
        const { code, message } = event;
        if (report.rejected++ < ERRORS_LISTED) report.errors.push({ row: row.row, code, message });
        report.rejectedByCode[code] = (report.rejectedByCode[code] ?? 0) + 1;
      } else {
        report.accepted++;
        [oldest, newest] = [Math.min(oldest, event.time), Math.max(newest, event.time)];
      }
    }
  }
  if (report.accepted > 0 && definition.time !== null) {
    report.timeRange = { from: new Date(oldest).toISOString(), to: new Date(newest).toISOString() };
  }
  report.ignoredFields = [...decoder.ignoredFields];
  report.strayValues = Object.fromEntries(decoder.strayValues);
  return report;
}
