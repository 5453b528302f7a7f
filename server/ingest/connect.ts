import { isRecord } from '../../protocol/objects.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import { parseJsonEvent } from './formats/json.ts';
import { conversionOf, pathTo, type ReadsNumber } from './logical-types.ts';
import { isRejection, type RawRecord } from './records.ts';

/** The caller has bounded the text's size. */
const ANY_SIZE = { ...DEFAULT_LIMITS, eventBytes: Infinity };

/** Any JSON value, with the digits of 64-bit integers kept as they are in an event. Or a rejection. */
export function parseJsonValue(text: string): unknown {
  const parsed = parseJsonEvent(`{"value":${text}}`, ANY_SIZE);
  return isRejection(parsed) ? parsed : parsed.value;
}

/** Whether this is what Kafka Connect's JSON converter writes with `schemas.enable`: a schema and a payload. */
export function isConnectWrapper(record: RawRecord): boolean {
  const { schema, payload } = record;
  const hasSchema = schema === null || (isRecord(schema) && typeof schema.type === 'string');
  return hasSchema && payload !== undefined && Object.keys(record).length === 2;
}

function convert(schema: unknown, value: unknown, path: string, readsNumber: ReadsNumber): unknown {
  if (!isRecord(schema) || value === null) return value;
  const scale = isRecord(schema.parameters) ? schema.parameters.scale : undefined;
  const converted = conversionOf(schema.name, scale)?.(value, path, readsNumber);
  if (converted !== undefined) return converted;
  if (Array.isArray(value)) return value.map((item, i) => convert(schema.items, item, `${path}.${i}`, readsNumber));
  if (!isRecord(value) || !Array.isArray(schema.fields)) return value;
  const struct = { ...value };
  for (const member of schema.fields as unknown[]) {
    if (!isRecord(member) || typeof member.field !== 'string' || !Object.hasOwn(value, member.field)) continue;
    struct[member.field] = convert(member, value[member.field], pathTo(path, member.field), readsNumber);
  }
  return struct;
}

/** A copy of a wrapper's payload, with the logical types of its schema read. */
export function payloadOf({ schema, payload }: RawRecord, readsNumber: ReadsNumber): unknown {
  return convert(schema, payload, '', readsNumber);
}
