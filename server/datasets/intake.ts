import type { IngestReport, RowError } from '../../protocol/status.ts';
import { Decoder } from '../ingest/decoder.ts';
import { isRejection, type RawRecord, type SourceRow } from '../ingest/records.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { StoredEvent } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { Rejections } from './rejections.ts';
import { withFields } from './stored.ts';

const ERRORS_LISTED = 100;

/** A row, with what Kafka knows of it if it came from there. */
export type IntakeRow = SourceRow & { partition?: number; loggedAt?: number };

/** Some rows, sorted into good and bad. */
export interface Sorted extends Batch {
  /** Parallel to `events`: the rows that they came from. */
  accepted: { row: number; record: RawRecord }[];
  errors: RowError[];
}

export function emptyReport(): IngestReport {
  return { accepted: 0, rejected: 0, errors: [] };
}

export function addToReport(report: IngestReport, accepted: number, errors: readonly RowError[]): void {
  report.accepted += accepted;
  report.rejected += errors.length;
  report.errors.push(...errors.slice(0, Math.max(0, ERRORS_LISTED - report.errors.length)));
}

/** Checks rows against a definition, and notes the fields that they add to it. */
export class Intake {
  /** The definition, with the fields that have appeared. Without one, only rows that could not be read may come. */
  resolved: ResolvedDefinition | undefined;
  private readonly decoder: Decoder | undefined;

  constructor(resolved: ResolvedDefinition | undefined, limits: Limits) {
    this.resolved = resolved;
    this.decoder = resolved && new Decoder(resolved, limits);
  }

  take(rows: readonly IntakeRow[]): Sorted {
    const { decoder } = this;
    const now = Date.now();
    const knownFields = decoder?.fields.length;
    const events: StoredEvent[] = [];
    const accepted: Sorted['accepted'] = [];
    const errors: RowError[] = [];
    for (const each of rows) {
      const outcome = 'record' in each ? decoder?.decode(each.record, each.loggedAt ?? now) : each.rejection;
      if (!outcome) throw new Error('A record came before its definition');
      if (isRejection(outcome)) {
        const { row, partition } = each;
        errors.push({
          row,
          ...(partition !== undefined && { partition }),
          code: outcome.code,
          message: outcome.message,
        });
      } else if ('record' in each) {
        events.push(outcome);
        accepted.push(each);
      }
    }

    const fields = decoder && events.length > 0 ? [...decoder.fields] : [];
    if (this.resolved && decoder?.fields.length !== knownFields) {
      this.resolved = withFields(this.resolved, Object.fromEntries(fields.map(({ name, type }) => [name, type])));
    }
    const ignoredFields = [...(decoder?.ignoredFields ?? [])];
    const unreadValues = [...(decoder?.unreadValues ?? [])];
    decoder?.unreadValues.clear();
    const rejections = new Rejections().add(errors).summary();
    return { fields, events, rejections, ignoredFields, unreadValues, accepted, errors };
  }
}
