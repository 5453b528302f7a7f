import { isUtf8 } from 'node:buffer';
import { isRecord } from '../../protocol/objects.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { attributesOf } from './attributes.ts';
import { isConnectWrapper, parseJsonValue, payloadOf } from './connect.ts';
import { nameInRow, numbersOf } from './envelopes.ts';
import { asBuffer } from './formats/bytes.ts';
import { uuidOf, type ReadsNumber } from './logical-types.ts';
import { isRejection, type RawRecord } from './records.ts';
import { fold } from './spellings.ts';
import { textOf, toText } from './values.ts';

/** A Kafka record's key. */
export interface KeyedRecord {
  key?: Uint8Array | null;
  /** What the key holds by its schema, if it has one in the registry. */
  keyValue?: unknown;
}

export interface KeyReading {
  id: string;
  tenant?: string;
}

export interface KeyReadings {
  /** The ids that the key may stand for, the likeliest first. None if it names no id. */
  readings: KeyReading[];
  /** What else its bytes could be: a large integer may look like text, or like a key with a schema. */
  unlikely?: string[];
  /** The key itself, if it is UTF-8. It is the id of an event whose record and key name no other. */
  text?: string;
}

/** As Connect's string converter writes a struct. It escapes nothing, and leaves out nulls. */
function parseStruct(text: string): RawRecord | undefined {
  const members = /^Struct\{(.*)\}$/s.exec(text)?.[1].split(/,(?=[\p{L}\p{N}_$.-]+=)/u);
  const pairs = members?.map((member) => /^([^=]*)=(.*)$/s.exec(member)?.slice(1) ?? [member, '']);
  return pairs && (Object.fromEntries(pairs) as RawRecord);
}

/** Undefined for plain text. */
function parseText(text: string): unknown {
  if (!/^\s*["{]/.test(text)) return parseStruct(text);
  const parsed = parseJsonValue(text);
  return isRejection(parsed) ? undefined : parsed;
}

/** As Kafka's serializers of integers write them, and a UUID's bytes. */
export function idsOfBinary(key: Uint8Array): string[] {
  const bytes = asBuffer(key);
  if (bytes.length === 4) return [String(bytes.readInt32BE())];
  if (bytes.length === 8) return [String(bytes.readBigInt64BE())];
  return bytes.length === 16 ? [uuidOf(bytes), uuidOf(bytes).toUpperCase(), bytes.toString('hex')] : [];
}

/** Finds the id in a Kafka record's key, whichever of the usual serializers wrote it. */
export class KeyReader {
  private readonly idName: string;
  private readonly tenantName: string | undefined;
  private readonly readsNumber: ReadsNumber;

  constructor(definition: Definition) {
    const { id = '', tenant } = definition;
    this.idName = nameInRow(id);
    this.tenantName = tenant && nameInRow(tenant);
    this.readsNumber = numbersOf(definition);
  }

  read({ key, keyValue }: KeyedRecord): KeyReadings {
    if (!key?.length) return { readings: [] };
    const text = isUtf8(key) ? asBuffer(key).toString() : undefined;
    const binary = idsOfBinary(key);
    if (keyValue !== undefined) return { text, readings: this.readValue(keyValue, true), unlikely: binary };
    // eslint-disable-next-line no-control-regex
    if (text === undefined || /[\0-\x08\x0e-\x1f]/.test(text)) return { text, readings: binary.map((id) => ({ id })) };
    const value = parseText(text);
    return { text, readings: value === undefined ? [{ id: text }] : this.readValue(value, false), unlikely: binary };
  }

  /** A JSON key's only field may be another column than the id, and must not remove the event that has its value. */
  private readValue(wrapped: unknown, anyOnlyField: boolean): KeyReading[] {
    const value = isRecord(wrapped) && isConnectWrapper(wrapped) ? payloadOf(wrapped, this.readsNumber) : wrapped;
    if (!isRecord(value)) return textOf(value) ? [{ id: textOf(value) }] : [];
    const members = Object.entries(attributesOf(value));
    const named = (name: string): [string, unknown] | undefined =>
      members.find(([each]) => each === name) ?? members.find(([each]) => fold(each) === fold(name));
    const tenant = this.tenantName === undefined ? undefined : named(this.tenantName);
    const only = anyOnlyField && members.length === 1 && !tenant ? members[0] : undefined;
    const id = textOf((named(this.idName) ?? only)?.[1]);
    return id ? [{ id, tenant: toText(textOf(tenant?.[1])) }] : [];
  }
}
