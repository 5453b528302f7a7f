import type { Definition } from '../../protocol/schemas/definition.ts';
import type { IngestReport, RowError } from '../../protocol/status.ts';
import { Decoder } from '../ingest/decoder.ts';
import { Envelopes, Removal } from '../ingest/envelopes.ts';
import type { KeyedRecord } from '../ingest/keys.ts';
import { ERRORS_LISTED, isRejection, Rejection, type RawRecord, type SourceRow } from '../ingest/records.ts';
import type { ResolvedDefinition } from '../ingest/resolved.ts';
import type { Limits } from '../limits.ts';
import { NO_ROW } from '../core/store/store.ts';
import type { Batch, BatchEvent, Deletion } from './batch.ts';
import type { EventTable } from './event-table.ts';
import { IdMatcher, type IdState } from './matching.ts';
import { DiagnosticTotals } from './diagnostics.ts';
import { Attribution } from './scopes/attribution.ts';
import { keyOfEvent, tenantOfRecord, type Tenant } from './scopes/tenancy.ts';
import type { Refusal, WriteGuard } from './scopes/write-guard.ts';
import { withFields } from './stored.ts';

/** A record's timestamp is believed when it is no further ahead of this server's clock. */
const CLOCK_SKEW_MS = 60_000;
const TOMBSTONE = new Removal();
const STAMPED_AHEAD = new Rejection(
  'future_time',
  "its time and its record's timestamp are both too far in the future (limits.futureMs)",
);

/** A row, with what Kafka knows of it if it came from there. */
export type IntakeRow = (SourceRow | { row: number; isTombstone: true }) &
  KeyedRecord & { partition?: number; loggedAt?: number };

/** Some rows, sorted into good and bad. */
export interface CheckedBatch extends Batch {
  /** The good rows, as they came. `events` also has those that are too old to keep and still outrank their ids' earlier versions. */
  accepted: { row: number; record: RawRecord; id?: string; isDeletion?: true }[];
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

/** The horizon may follow from events that a narrow access scope does not see. */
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
  private readonly tenantField: string | undefined;
  private readonly envelopes: Envelopes;
  private readonly matcher: IdMatcher;
  private readonly eventTable: (() => EventTable) | undefined;
  /** By partition, the key of the last record, if that was a deletion with a value. Debezium's tombstone follows it. */
  private readonly deletedKeys = new Map<number, Uint8Array>();
  /** The ids that a writer with a `where` has sent so far, and may delete although they are not stored yet. */
  private readonly written = new Set<string>();

  /** `eventTable` has the ids that are in use, which settle what an ambiguous key means. */
  constructor(
    resolved: ResolvedDefinition | undefined,
    limits: Limits,
    given: Definition | undefined = resolved?.definition,
    eventTable?: () => EventTable,
  ) {
    const definition = resolved?.definition ?? given ?? {};
    this.resolved = resolved;
    this.decoder = resolved && new Decoder(resolved, limits);
    this.futureMs = limits.futureMs;
    this.tenantField = given?.tenant;
    this.envelopes = new Envelopes(definition, given);
    this.matcher = new IdMatcher(definition);
    this.eventTable = eventTable;
  }

  /** An event that is earlier than its tenant's horizon is too old. A narrow writer has a `writeGuard`. */
  take(
    rows: readonly IntakeRow[],
    horizonOf: (tenant: Tenant) => number = () => -Infinity,
    writeGuard?: WriteGuard,
  ): CheckedBatch {
    const { decoder, tenantField, matcher, deletedKeys } = this;
    const now = Date.now();
    const knownFields = decoder?.fields.length;
    const tenantIndex = decoder?.fields.findIndex(({ name }) => name === tenantField) ?? -1;
    const events: BatchEvent[] = [];
    const deletions: Deletion[] = [];
    const accepted: CheckedBatch['accepted'] = [];
    const errors: RowError[] = [];
    const totals = new DiagnosticTotals();
    const shares = writeGuard || tenantField !== undefined ? new Attribution(writeGuard?.scope) : undefined;
    const reject = (each: IntakeRow, { code, message }: Refusal, record?: RawRecord): void => {
      const { row, partition } = each;
      const error = { row, ...(partition !== undefined && { partition }), code, message };
      errors.push(error);
      shares?.reject(record && this.tenantOf(record), error);
    };
    const stateOf = this.idStates(events);

    for (const each of rows) {
      const { row, partition = 0, loggedAt = now, key } = each;
      // Kafka's timestamp is the producer's own, so a fast device clock may have set that too.
      const takenAt = Math.min(loggedAt, now + CLOCK_SKEW_MS);
      const opened =
        'record' in each ? this.envelopes.open(each.record) : 'rejection' in each ? each.rejection : TOMBSTONE;
      const deletedKey = deletedKeys.size > 0 ? deletedKeys.get(partition) : undefined;
      if (deletedKey) deletedKeys.delete(partition);
      if (isRejection(opened)) reject(each, opened);
      else if (opened instanceof Removal) {
        // The deletion before it has said more than the key can, and has been counted.
        if (opened === TOMBSTONE && key && deletedKey && Buffer.compare(key, deletedKey) === 0) continue;
        const id = matcher.idToRemove(opened, each, stateOf, writeGuard?.scope.tenant);
        const refusal = isRejection(id) ? id : writeGuard?.refusalToRemove(id, this.written.has(id));
        if (refusal) reject(each, refusal, opened.row);
        else if (!isRejection(id)) {
          deletions.push({ id, stamp: loggedAt, partition, offset: row - 1, loggedAt });
          if ('record' in each) accepted.push({ row, record: each.record, id, isDeletion: true });
          if ('record' in each && key) deletedKeys.set(partition, Uint8Array.from(key));
        }
      } else if ('record' in each) {
        if (!decoder) throw new Error('A record came before its definition');
        const event = decoder.decode(opened, loggedAt, key ? () => this.idOfKey(each, opened, stateOf) : undefined);
        if (isRejection(event) || event.time > takenAt + this.futureMs) {
          reject(each, isRejection(event) ? event : STAMPED_AHEAD, opened);
          continue;
        }
        const { x, y, time, values, identity } = event;
        const tenant = tenantIndex < 0 ? undefined : (values[tenantIndex] as string | undefined);
        if (shares && decoder.ignoredFields.size + decoder.unreadValues.size > 0) {
          this.noteValues([totals, shares.totalsFor(tenant)]);
        }
        const revision = identity && {
          id: tenantField === undefined ? identity.id : keyOfEvent(tenant, identity),
          version: identity.version,
          stamp: loggedAt,
          partition,
          offset: row - 1,
        };
        const horizon = horizonOf(tenant);
        const refusal = writeGuard?.refusalOf(decoder.fields, event, revision?.id);
        if (refusal) reject(each, refusal, opened);
        else if (time < horizon) reject(each, tooOld(time, shares ? undefined : horizon), opened);
        else accepted.push({ row, record: each.record, id: revision?.id });
        if (!refusal && (time >= horizon || revision)) events.push({ x, y, time, loggedAt: takenAt, values, revision });
        if (!refusal && revision && writeGuard?.scope.where) this.written.add(revision.id);
      }
    }

    const fields = decoder && (events.length > 0 || decoder.fields.length !== knownFields) ? [...decoder.fields] : [];
    if (this.resolved && decoder?.fields.length !== knownFields) {
      this.resolved = withFields(this.resolved, Object.fromEntries(fields.map(({ name, type }) => [name, type])));
    }
    this.noteValues([totals]);
    totals.rejections.add(errors);
    const expired = events.length - accepted.filter(({ isDeletion }) => !isDeletion).length;
    return {
      fields,
      events,
      deletions,
      expired,
      ...totals.diagnostics(),
      accounts: shares?.summary(),
      accepted,
      errors,
    };
  }

  private tenantOf(record: RawRecord): string | undefined {
    return this.tenantField === undefined ? undefined : tenantOfRecord(record, this.tenantField);
  }

  private idOfKey(row: IntakeRow, record: RawRecord, stateOf: IdState): string | undefined {
    return this.matcher.idOfEvent(row, stateOf, (id) =>
      this.tenantField === undefined ? id : keyOfEvent(this.tenantOf(record), { id, version: undefined, isKey: true }),
    );
  }

  /** `events` are those of this batch so far, which the event table lacks. They are looked at only on demand. */
  private idStates(events: readonly BatchEvent[]): IdState {
    const ids = new Set<string | undefined>();
    let listed = 0;
    return (id) => {
      while (listed < events.length) ids.add(events[listed++].revision?.id);
      const eventTable = this.eventTable?.();
      if (ids.has(id) || (eventTable && eventTable.rowOf(id) !== NO_ROW)) return 'live';
      return eventTable?.identities.find(id) === undefined ? undefined : 'remembered';
    };
  }

  /** Hands on what the decoder has noticed since the last time. */
  private noteValues(targets: DiagnosticTotals[]): void {
    if (!this.decoder) return;
    const { ignoredFields, unreadValues } = this.decoder;
    for (const totals of targets) totals.noteValues(ignoredFields, unreadValues);
    ignoredFields.clear();
    unreadValues.clear();
  }
}
