import { messageOf } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { asEvent, withinLimits } from '../../ingest/formats/format.ts';
import { parseRecord } from '../../ingest/read.ts';
import { Rejection, tooLarge, type RawRecord } from '../../ingest/records.ts';
import { textOf } from '../../ingest/values.ts';
import type { Limits } from '../../limits.ts';
import type { SchemaReader } from '../../log/kafka/schema-registry.ts';
import type { LogEntry } from '../../log/log.ts';
import type { IntakeRow } from '../intake.ts';
import { tenantKey, tenantOfRecord } from '../sights/tenancy.ts';
import type { Replicas } from './replicas.ts';

/** A record from a Confluent serializer starts with a zero byte and its schema's id. Neither JSON nor a map does. */
const FRAME_BYTES = 5;

function schemaIdOf(value: Uint8Array | null | undefined): number | undefined {
  if (!value || value[0] !== 0 || value.length < FRAME_BYTES) return undefined;
  return new DataView(value.buffer, value.byteOffset).getUint32(1);
}

function parseFramed(value: Uint8Array, read: SchemaReader | undefined, limits: Limits): RawRecord | Rejection {
  if (!read) return new Rejection('bad_row', 'it looks like Avro: give "kafka.schemaRegistry" (--schema-registry)');
  if (value.length > limits.eventBytes) return tooLarge(limits.eventBytes);
  try {
    return withinLimits(asEvent(read(Buffer.from(value.subarray(FRAME_BYTES)))), limits);
  } catch (error) {
    return new Rejection('bad_row', `it cannot be read as Avro: ${messageOf(error)}`);
  }
}

/**
 * The id that an Avro key holds: itself, its field of the id's name, or its only field. With a field of the tenant's
 * name too, it is that tenant's. Any other key stays as it is.
 */
function unframedKey(key: Uint8Array, read: SchemaReader, idName: string, tenantName: string | undefined): Uint8Array {
  try {
    const value = read(Buffer.from(key.subarray(FRAME_BYTES)));
    const fields = isRecord(value) ? Object.values(value) : [value];
    const isCompound = isRecord(value) && fields.length > 1;
    const id = textOf(isCompound ? value[idName] : fields[0]);
    const tenant = isCompound && tenantName !== undefined ? tenantOfRecord(value, tenantName) : undefined;
    return id ? Buffer.from(tenant === undefined ? id : tenantKey(tenant, id)) : key;
  } catch {
    return key;
  }
}

/** Parses a topic's records. Rejects, and blames none of them, if the schema registry does not answer. */
export async function rowsOf(
  entries: LogEntry[],
  { id: idName, tenant }: Definition,
  replicas: Replicas,
  limits: Limits,
): Promise<IntakeRow[]> {
  const schemaIds = new Set<number | undefined>();
  for (const { key, value } of entries) {
    if (value?.[0] === 0) schemaIds.add(schemaIdOf(value));
    if (key?.[0] === 0 && idName !== undefined) schemaIds.add(schemaIdOf(key));
  }
  const readers = new Map<number | undefined, SchemaReader | undefined>();
  for (const id of schemaIds) if (id !== undefined) readers.set(id, await (await replicas.schemas())?.readerOf(id));

  return entries.map(({ partition, offset, loggedAt, key: rawKey, value }): IntakeRow => {
    const row = offset + 1;
    const readKey = readers.size > 0 ? readers.get(schemaIdOf(rawKey)) : undefined;
    const key = rawKey && readKey && idName !== undefined ? unframedKey(rawKey, readKey, idName, tenant) : rawKey;
    if (!value) return { row, partition, loggedAt, key, isTombstone: true };
    const id = schemaIdOf(value);
    const parsed = id === undefined ? parseRecord(value, limits) : parseFramed(value, readers.get(id), limits);
    return parsed instanceof Rejection
      ? { row, partition, loggedAt, key, rejection: parsed }
      : { row, partition, loggedAt, key, record: parsed };
  });
}
