import { isRecord } from '../../protocol/objects.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { valueAt } from './attributes.ts';
import { isConnectWrapper, payloadOf } from './connect.ts';
import { asEvent } from './formats/format.ts';
import type { ReadsNumber } from './logical-types.ts';
import { Rejection, type RawRecord } from './records.ts';
import type { ResolvedDefinition } from './resolved.ts';

const WRAPPER = 'payload.';
const ENVELOPE_KEYS = new Set(['op', 'before', 'after', 'source', 'ts_ms', 'ts_us', 'ts_ns', 'transaction']);
const TRUNCATE = new Rejection(
  'unsupported_change',
  'the table was truncated, which removes no events here: delete its rows instead, or drop the data set',
);

export const NO_ID = new Rejection('bad_row', 'the record removes an event, and events have no "id" to find it by');

/** A record that removes an event. */
export class Removal {
  /** What it says of the removed row, under the names that the definition uses. */
  readonly row: RawRecord;

  constructor(row: RawRecord = {}) {
    this.row = row;
  }
}

/** An event that merely has an `op` and an `after` among other columns is no envelope. */
function isEnvelope(record: RawRecord): record is RawRecord & { op: string } {
  const { op, source, before, after } = record;
  if (typeof op !== 'string') return false;
  if (isRecord(source) && typeof source.connector === 'string' && (op === 'm' || (before ?? after))) return true;
  if (!Object.keys(record).every((key) => ENVELOPE_KEYS.has(key))) return false;
  return isRecord(after ?? before) || before === null || after === null || (op === 't' && isRecord(source));
}

/** A column's name within its row, whether or not it is given as a path through a wrapper and an envelope. */
export function nameInRow(path: string): string {
  return path.replace(/^(?:payload\.)?(?:after\.|before\.)?/, '');
}

export function numbersOf({ lon, lat, id, version, fields = {} }: Definition): ReadsNumber {
  const numeric = Object.keys(fields).filter((name) => fields[name] === 'number');
  const names = new Set([lon, lat, id, version, ...numeric].flatMap((name) => (name ? nameInRow(name) : [])));
  return (path) => names.has(nameInRow(path));
}

/** The columns of `before` in which a stored definition was inferred to have its position or time. */
function inferredInBefore(definition: Definition, given: Definition): string[] {
  const inferred = (['lon', 'lat', 'time'] as const).flatMap((key) => (given[key] ? [] : (definition[key] ?? [])));
  return inferred.flatMap((path) => /^(?:payload\.)?before\.([^.]+)/.exec(path)?.[1] ?? []);
}

/** Whether events were stored under a definition that took them from `before`, and had better be read again. */
export function wasReadFromBefore({ resolved, given }: { resolved?: ResolvedDefinition; given: Definition }): boolean {
  if (!resolved || inferredInBefore(resolved.definition, given).length === 0) return false;
  return resolved.allowList || Object.keys(resolved.definition.fields).some((name) => nameInRow(name) === 'op');
}

/**
 * Takes records out of Kafka Connect's wrapper and Debezium's envelope. The event is the row in `after`, with those
 * values of the envelope that the definition names, such as `ts_ms`. If the definition names columns by their path, as
 * `after.lon` or `payload.lon`, the row stays at that path.
 */
export class Envelopes {
  /** What a definition would call the `ts_ms` of the envelopes so far, if any had one. */
  timeName: string | undefined;
  private readonly namesWrapper: boolean;
  private readonly namesBefore: boolean;
  private readonly namesRow: boolean;
  private readonly namedInEnvelope: string[];
  private readonly takenFromAfter: string[];
  private readonly readsNumber: ReadsNumber;

  constructor(definition: Definition, given = definition) {
    const { lon, lat, time, id, version, tenant, fields = {} } = definition;
    const paths = [lon, lat, time, id, version, tenant, Object.keys(fields)].flat().flatMap((path) => path ?? []);
    const inPayload = paths.map((path) => (path.startsWith(WRAPPER) ? path.slice(WRAPPER.length) : path));
    this.namesWrapper = paths.some((path) => path.startsWith(WRAPPER));
    this.namesBefore = inPayload.some((path) => path.startsWith('before.'));
    this.namesRow = this.namesBefore || inPayload.some((path) => path.startsWith('after.'));
    this.namedInEnvelope = inPayload.filter(
      (path) => ENVELOPE_KEYS.has(path.split('.')[0]) && nameInRow(path) === path,
    );
    this.takenFromAfter = inferredInBefore(definition, given);
    this.readsNumber = numbersOf(definition);
  }

  /**
   * Any other record comes back as it is, and none is changed. `onlyNamed` leaves out all of the envelope that the
   * definition does not name, so that inference cannot choose it over the row's own columns.
   */
  open(record: RawRecord, onlyNamed = false): RawRecord | Removal | Rejection {
    if (record.payload === undefined || !isConnectWrapper(record)) {
      return isEnvelope(record) ? this.openEnvelope(record, onlyNamed, '') : record;
    }
    if (record.payload === null) return new Removal();
    const payload = asEvent(payloadOf(record, this.readsNumber));
    if (payload instanceof Rejection) return payload;
    // Otherwise the definition's `payload.` is a column of the row.
    const row = payload.after ?? payload.before ?? payload;
    const staysWrapped = this.namesWrapper && !(isRecord(row) && isRecord(row.payload));
    const opened = isEnvelope(payload) ? this.openEnvelope(payload, onlyNamed, staysWrapped ? WRAPPER : '') : payload;
    if (!staysWrapped || opened instanceof Rejection) return opened;
    return opened instanceof Removal ? new Removal({ payload: opened.row }) : { ...record, payload: opened };
  }

  private openEnvelope(
    envelope: RawRecord & { op: string },
    onlyNamed: boolean,
    prefix: string,
  ): RawRecord | Removal | Rejection {
    const { op, before, after } = envelope;
    if (op === 'd') return new Removal(isRecord(before) ? this.present(envelope, before, true) : {});
    if (op === 't') return TRUNCATE;
    if (op !== 'c' && op !== 'u' && op !== 'r') {
      return new Rejection('unsupported_change', `the change's "op" is ${quote(op)}, and not c, u, r or d`);
    }
    if (!isRecord(after)) return new Rejection('bad_row', `the change has no row: its "after" is not an object`);
    if (typeof envelope.ts_ms === 'number') this.timeName = `${prefix}ts_ms`;
    return this.present(envelope, after, onlyNamed);
  }

  private present(envelope: RawRecord, row: RawRecord, onlyNamed: boolean): RawRecord {
    let event = row;
    if (this.namesRow && !isRecord(row.after) && !isRecord(row.before)) {
      const { before, ...rest } = envelope;
      event = { ...(!onlyNamed && rest), after: row };
      const current = Object.fromEntries(this.takenFromAfter.map((column) => [column, row[column]]));
      if (this.namesBefore) event.before = { ...(isRecord(before) && before), ...current };
    }
    for (const path of this.namedInEnvelope) {
      const value = valueAt(envelope, envelope, path);
      if (typeof value === 'object' || value === undefined || valueAt(event, event, path) !== undefined) continue;
      event = { ...event, [path]: value };
    }
    return event;
  }
}
