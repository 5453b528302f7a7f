import type { Definition } from '../../protocol/schemas/definition.ts';
import type { IngestReport, RowError } from '../../protocol/status.ts';
import { Decoder } from '../ingest/decoder.ts';
import { idOfKey } from '../ingest/identity.ts';
import { ERRORS_LISTED, isRejection, Rejection, type RawRecord, type SourceRow } from '../ingest/records.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import type { Batch, BatchEvent, Deletion } from './batch.ts';
import { Account } from './remarks.ts';
import { Attribution } from './sights/attribution.ts';
import { keyOfEvent, tenantOfRecord } from './sights/tenancy.ts';
import type { Refusal, Warden } from './sights/warden.ts';
import { withFields } from './stored.ts';

/** A record's timestamp is believed when it is no further ahead of this server's clock. */
const CLOCK_SKEW_MS = 60_000;
const NO_ID = new Rejection('bad_row', 'the record has no value, and events have no "id" by which to remove one');
const NO_KEY = new Rejection('missing_id', 'the record has no value, and no key to say which event it removes');
const STAMPED_AHEAD = new Rejection(
  'future_time',
  "its time and its record's timestamp are both too far in the future (limits.futureMs)",
);
const NO_TENANT = { code: 'missing_tenant', message: 'the record has no value, and its key is not TENANT/ID' };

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

/** The horizon may follow from events that a narrow sight does not see. */
function tooOld(time: number, horizon: number | undefined): Rejection {
  const iso = (each: number): string => new Date(each).toISOString();
  const reach = horizon === undefined ? '' : `, which is back to ${iso(horizon)}`;
  return new Rejection('too_old', `its time, ${iso(time)}, is older than the "retention" keeps${reach}`);
}

/** Checks rows against a definition, and notes the fields that they add to it. */
export class Intake {
  /** The definition, with the fields that have appeared. Without one, only rows that could not be read may come. */
  resolved: ResolvedDefinition | undefined;
  private readonly decoder: Decoder | undefined;
  private readonly futureMs: number;
  private readonly hasIds: boolean;
  private readonly tenantField: string | undefined;

  constructor(
    resolved: ResolvedDefinition | undefined,
    limits: Limits,
    given: Definition | undefined = resolved?.definition,
  ) {
    this.resolved = resolved;
    this.decoder = resolved && new Decoder(resolved, limits);
    this.futureMs = limits.futureMs;
    this.hasIds = given?.id !== undefined;
    this.tenantField = given?.tenant;
  }

  /** An event that is earlier than `horizon` is too old. A narrow writer has a `warden`. */
  take(rows: readonly IntakeRow[], horizon = -Infinity, warden?: Warden): Sorted {
    const { decoder, tenantField } = this;
    const now = Date.now();
    const knownFields = decoder?.fields.length;
    const tenantIndex = decoder?.fields.findIndex(({ name }) => name === tenantField) ?? -1;
    const events: BatchEvent[] = [];
    const deletions: Deletion[] = [];
    const accepted: Sorted['accepted'] = [];
    const errors: RowError[] = [];
    const account = new Account();
    const shares = warden || tenantField !== undefined ? new Attribution(warden?.sight) : undefined;
    const reject = (each: IntakeRow, { code, message }: Refusal): void => {
      const { row, partition } = each;
      const error = { row, ...(partition !== undefined && { partition }), code, message };
      errors.push(error);
      const hasTenant = tenantField !== undefined && 'record' in each;
      shares?.reject(hasTenant ? tenantOfRecord(each.record, tenantField) : undefined, error);
    };

    for (const each of rows) {
      const { row, partition = 0, loggedAt = now, key } = each;
      // Kafka's timestamp is the producer's own, so a fast device clock may have set that too.
      const takenAt = Math.min(loggedAt, now + CLOCK_SKEW_MS);
      if ('record' in each) {
        if (!decoder) throw new Error('A record came before its definition');
        const event = decoder.decode(each.record, loggedAt, key);
        if (isRejection(event) || event.time > takenAt + this.futureMs) {
          reject(each, isRejection(event) ? event : STAMPED_AHEAD);
          continue;
        }
        const { x, y, time, values, identity } = event;
        const tenant = tenantIndex < 0 ? undefined : (values[tenantIndex] as string | undefined);
        if (shares && decoder.ignoredFields.size + decoder.unreadValues.size > 0) {
          this.noteValues([account, shares.accountFor(tenant)]);
        }
        const revision = identity && {
          id: tenantField === undefined ? identity.id : keyOfEvent(tenant, identity),
          version: identity.version,
          stamp: loggedAt,
          partition,
          offset: row - 1,
        };
        const refusal = warden?.refusalOf(decoder.fields, event, revision?.id);
        if (refusal) reject(each, refusal);
        else if (time < horizon) reject(each, tooOld(time, shares ? undefined : horizon));
        else accepted.push({ row, record: each.record, id: revision?.id });
        if (!refusal && (time >= horizon || revision)) events.push({ x, y, time, loggedAt: takenAt, values, revision });
      } else if ('rejection' in each) reject(each, each.rejection);
      else {
        const id = idOfKey(key);
        if (!this.hasIds || id === undefined) reject(each, this.hasIds ? NO_KEY : NO_ID);
        else if (tenantField !== undefined && !id.includes('/')) reject(each, NO_TENANT);
        else deletions.push({ id, stamp: loggedAt, partition, offset: row - 1, loggedAt });
      }
    }

    const fields = decoder && (events.length > 0 || decoder.fields.length !== knownFields) ? [...decoder.fields] : [];
    if (this.resolved && decoder?.fields.length !== knownFields) {
      this.resolved = withFields(this.resolved, Object.fromEntries(fields.map(({ name, type }) => [name, type])));
    }
    this.noteValues([account]);
    account.rejections.add(errors);
    return { fields, events, deletions, ...account.remarks(), accounts: shares?.summary(), accepted, errors };
  }

  /** Hands on what the decoder has noticed since the last time. */
  private noteValues(accounts: Account[]): void {
    if (!this.decoder) return;
    const { ignoredFields, unreadValues } = this.decoder;
    for (const account of accounts) account.noteValues(ignoredFields, unreadValues);
    ignoredFields.clear();
    unreadValues.clear();
  }
}
