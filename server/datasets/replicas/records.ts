import { messageOf } from '../../../protocol/errors.ts';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { attributesOf, valueAt } from '../../ingest/attributes.ts';
import { Envelopes, numbersOf, Removal } from '../../ingest/envelopes.ts';
import { asEvent, withinLimits } from '../../ingest/formats/format.ts';
import { readId } from '../../ingest/identity.ts';
import { idsOfBinary } from '../../ingest/keys.ts';
import type { ReadsNumber } from '../../ingest/logical-types.ts';
import { parseRecord } from '../../ingest/read.ts';
import { isRejection, Rejection, tooLarge, type RawRecord } from '../../ingest/records.ts';
import type { Limits } from '../../limits.ts';
import { FRAME_BYTES, schemaIdOf, type SchemaReader } from '../../ingest/schemas/reader.ts';
import type { LogEntry } from '../../log/log.ts';
import type { IntakeRow } from '../intake.ts';
import type { Replicas } from './replicas.ts';

const NO_REGISTRY = new Rejection(
  'bad_row',
  'it looks like Avro, Protobuf or JSON Schema: give "kafka.schemaRegistry" (--schema-registry)',
);

const payloadIn = (framed: Uint8Array): Buffer => Buffer.from(framed.subarray(FRAME_BYTES));

function parseFramed(
  value: Uint8Array,
  read: SchemaReader | undefined,
  readsNumber: ReadsNumber,
  limits: Limits,
): RawRecord | Rejection {
  if (!read) return NO_REGISTRY;
  if (value.length > limits.eventBytes) return tooLarge(limits.eventBytes);
  try {
    return withinLimits(asEvent(read(payloadIn(value), readsNumber)), limits);
  } catch (error) {
    return new Rejection('bad_row', `it cannot be read by its schema: ${messageOf(error)}`);
  }
}

/** Undefined if the key only starts as a framed one does. */
function unframeKey(key: Uint8Array, read: SchemaReader | undefined, readsNumber: ReadsNumber): unknown {
  try {
    return read?.(payloadIn(key), readsNumber);
  } catch {
    return undefined;
  }
}

/** Whether the id will be taken from the key. Other keys are not looked up, since any binary key may look framed. */
function needsKey(row: IntakeRow, idName: string, envelopes: Envelopes): boolean {
  if (!('record' in row)) return 'isTombstone' in row;
  const opened = envelopes.open(row.record);
  if (isRejection(opened)) return false;
  return opened instanceof Removal || readId(idName, valueAt(opened, attributesOf(opened), idName)) === undefined;
}

/** Parses a topic's records. Rejects, and blames none of them, if the schema registry does not answer. */
export async function rowsOf(
  entries: LogEntry[],
  definition: Definition,
  replicas: Pick<Replicas, 'schemas'>,
  limits: Limits,
): Promise<IntakeRow[]> {
  const readsNumber = numbersOf(definition);
  const envelopes = new Envelopes(definition);
  const readers = new Map<number, SchemaReader | undefined>();
  const rows: IntakeRow[] = [];
  for (const { partition, offset, loggedAt, key, value } of entries) {
    const valueId = schemaIdOf(value);
    if (valueId && !readers.has(valueId)) readers.set(valueId, await (await replicas.schemas())?.readerOf(valueId));
    const parsed =
      value && (valueId ? parseFramed(value, readers.get(valueId), readsNumber, limits) : parseRecord(value, limits));
    const row = offset + 1;
    let each: IntakeRow;
    if (!parsed) each = { row, partition, loggedAt, key, isTombstone: true };
    else if (isRejection(parsed)) each = { row, partition, loggedAt, key, rejection: parsed };
    else each = { row, partition, loggedAt, key, record: parsed };
    rows.push(each);

    const keyId = schemaIdOf(key);
    if (!key || !keyId || key.length > limits.eventBytes || definition.id === undefined) continue;
    if (!needsKey(each, definition.id, envelopes)) continue;
    const read = await (await replicas.schemas())?.readerOf(keyId, idsOfBinary(key).length > 0);
    each.keyValue = unframeKey(key, read, readsNumber);
  }
  return rows;
}
