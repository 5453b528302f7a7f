import type { Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { parseInstant } from '../../protocol/time.ts';
import { valueAt } from './attributes.ts';
import { Rejection, type RawRecord } from './records.ts';
import { shown, textOf, toNumber } from './values.ts';

/** Which event a record is, and which revision of it. */
export interface Identity {
  id: string;
  version: number | undefined;
  /** The record has no id of its own, and is known by its Kafka key. */
  isKey?: true;
}

const isAbsent = (value: unknown): boolean => value === undefined || value === null || value === '';

/** Gives the id that a Kafka record's key stands for. It is asked only if the record has no id of its own. */
export type IdOfKey = () => string | undefined;

/** Undefined if the value is absent. */
export function readId(name: string, value: unknown): string | Rejection | undefined {
  if (isAbsent(value)) return undefined;
  // Reading the record has rounded it already, and would make one event of its neighbours.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return new Rejection('bad_value', `${quote(name)}, the "id", is too large for a number: send it as text`);
  }
  return textOf(value) || new Rejection('bad_value', `${quote(name)}, the "id", is ${shown(value)}: no text or number`);
}

function readVersion(name: string, value: unknown): number | Rejection {
  if (isAbsent(value)) return new Rejection('missing_version', `${quote(name)}, the "version", is missing`);
  const number = toNumber(value, '.');
  // Versions are stored as doubles, in which neighbours would tie and the older could win.
  if (
    Math.abs(number) > Number.MAX_SAFE_INTEGER ||
    (!Number.isNaN(number) && /[1-9](?:\.?\d){16,}\.?[1-9]/.test(textOf(value).slice(0, 64)))
  ) {
    const advice = 'count in a coarser unit, such as microseconds';
    return new Rejection(
      'bad_value',
      `${quote(name)}, the "version", has too many digits to be ordered exactly: ${advice}`,
    );
  }
  const version = Number.isNaN(number) && typeof value === 'string' ? parseInstant(value.trim()) : number;
  if (Number.isFinite(version)) return version;
  return new Rejection('bad_value', `${quote(name)}, the "version", is ${shown(value)}: no number or ISO 8601 time`);
}

/** Undefined if the definition has no `id`. A record that lacks the id's field is known by its Kafka key. */
export function readIdentity(
  { id: idName, version: versionName }: Definition,
  record: RawRecord,
  attributes: RawRecord,
  idOfKey?: IdOfKey,
): Identity | Rejection | undefined {
  if (idName === undefined) return undefined;
  const value = valueAt(record, attributes, idName);
  const id =
    readId(idName, value) ?? idOfKey?.() ?? new Rejection('missing_id', `${quote(idName)}, the "id", is missing`);
  if (typeof id !== 'string') return id;
  const version =
    versionName === undefined ? undefined : readVersion(versionName, valueAt(record, attributes, versionName));
  if (typeof version === 'object') return version;
  return isAbsent(value) ? { id, version, isKey: true } : { id, version };
}
