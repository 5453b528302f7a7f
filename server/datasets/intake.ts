import type { Definition } from '../../protocol/schemas/definition.ts';
import type { IngestReport, RowError } from '../../protocol/status.ts';
import { Decoder } from '../ingest/decoder.ts';
import { idOfKey } from '../ingest/identity.ts';
import { isRejection, Rejection, type RawRecord, type SourceRow } from '../ingest/records.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { Batch, BatchEvent, Deletion } from './batch.ts';
import { Rejections } from './rejections.ts';
import { withFields } from './stored.ts';

const ERRORS_LISTED = 100;
const NO_ID = new Rejection('bad_row', 'the record has no value, and events have no "id" by which to remove one');
const NO_KEY = new Rejection('missing_id', 'the record has no value, and no key to say which event it removes');

/** A row, with what Kafka knows of it if it came from there. */
export type IntakeRow = (SourceRow | { row: number; isTombstone: true }) & {
  partition?: number;
  loggedAt?: number;
  key?: Uint8Array | null;
};

/** Some rows, sorted into good and bad. */
export interface Sorted extends Batch {
  /** The good rows. `events` also has those that are too old to keep and still outrank their ids' earlier versions. */
  accepted: { row: number; record: RawRecord; id?: string }[];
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

function tooOld(time: number, horizon: number): Rejection {
  const [its, oldest] = [time, horizon].map((each) => new Date(each).toISOString());
  return new Rejection('too_old', `its time, ${its}, is older than the "retention" keeps, which is back to ${oldest}`);
}

/** Checks rows against a definition, and notes the fields that they add to it. */
export class Intake {
  /** The definition, with the fields that have appeared. Without one, only rows that could not be read may come. */
  resolved: ResolvedDefinition | undefined;
  private readonly decoder: Decoder | undefined;
  private readonly hasIds: boolean;

  constructor(
    resolved: ResolvedDefinition | undefined,
    limits: Limits,
    given: Definition | undefined = resolved?.definition,
  ) {
    this.resolved = resolved;
    this.decoder = resolved && new Decoder(resolved, limits);
    this.hasIds = given?.id !== undefined;
  }

  /** An event that is earlier than `horizon` is too old. */
  take(rows: readonly IntakeRow[], horizon = -Infinity): Sorted {
    const { decoder } = this;
    const now = Date.now();
    const knownFields = decoder?.fields.length;
    const events: BatchEvent[] = [];
    const deletions: Deletion[] = [];
    const accepted: Sorted['accepted'] = [];
    const errors: RowError[] = [];
    const reject = ({ row, partition }: IntakeRow, { code, message }: Rejection): void =>
      void errors.push({ row, ...(partition !== undefined && { partition }), code, message });

    for (const each of rows) {
      const { row, partition = 0, loggedAt = now, key } = each;
      if ('record' in each) {
        const event = decoder?.decode(each.record, loggedAt, key);
        if (!event) throw new Error('A record came before its definition');
        if (isRejection(event)) {
          reject(each, event);
          continue;
        }
        const { x, y, time, values, identity } = event;
        if (time >= horizon) accepted.push({ row, record: each.record, id: identity?.id });
        else reject(each, tooOld(time, horizon));
        if (time < horizon && !identity) continue;
        const revision = identity && {
          id: identity.id,
          version: identity.version,
          stamp: loggedAt,
          partition,
          offset: row - 1,
        };
        events.push({ x, y, time, loggedAt, values, revision });
      } else if ('rejection' in each) reject(each, each.rejection);
      else {
        const id = idOfKey(key);
        if (this.hasIds && id !== undefined)
          deletions.push({ id, stamp: loggedAt, partition, offset: row - 1, loggedAt });
        else reject(each, this.hasIds ? NO_KEY : NO_ID);
      }
    }

    const fields = decoder && (events.length > 0 || decoder.fields.length !== knownFields) ? [...decoder.fields] : [];
    if (this.resolved && decoder?.fields.length !== knownFields) {
      this.resolved = withFields(this.resolved, Object.fromEntries(fields.map(({ name, type }) => [name, type])));
    }
    const ignoredFields = [...(decoder?.ignoredFields ?? [])];
    const unreadValues = [...(decoder?.unreadValues ?? [])];
    decoder?.unreadValues.clear();
    const rejections = new Rejections().add(errors).summary();
    return { fields, events, deletions, rejections, ignoredFields, unreadValues, accepted, errors };
  }
}
