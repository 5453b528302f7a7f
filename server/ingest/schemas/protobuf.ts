import protobuf, { type Field, type NamespaceBase, type Reader, type Type } from 'protobufjs';
import { isRecord } from '../../../protocol/objects.ts';
import {
  conversionOf,
  isoOfCount,
  pathTo,
  plainFloat,
  plainInteger,
  type Conversion,
  type ReadsNumber,
} from '../logical-types.ts';
import { safeKey } from '../records.ts';
import type { SchemaReader, SchemaText } from './reader.ts';

type Message = Record<string, unknown>;

/** Files that a registry knows without a reference, and protobufjs does not. */
const BUILT_IN = new Map([
  ['confluent/type/decimal.proto', 'package confluent.type; message Decimal { bytes value = 1; int32 scale = 3; }'],
  ['google/type/latlng.proto', 'package google.type; message LatLng { double latitude = 1; double longitude = 2; }'],
  ['google/type/date.proto', 'package google.type; message Date { int32 year = 1; int32 month = 2; int32 day = 3; }'],
  [
    'google/type/timeofday.proto',
    'package google.type; message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }',
  ],
]);
const WRAPPER = /^\.google\.protobuf\.(?:Double|Float|U?Int(?:32|64)|Bool|String|Bytes)Value$/;

const padded = (value: unknown, digits = 2): string => String(value).padStart(digits, '0');

/** The well-known types, from their plain fields, much as Protobuf's mapping to JSON has them. */
const WELL_KNOWN = new Map<string, (message: Message) => unknown>(
  Object.entries({
    '.google.protobuf.Timestamp'({ seconds, nanos }) {
      const time = isoOfCount(BigInt(String(seconds)) * 1_000_000_000n + BigInt(String(nanos)), 9);
      return time === undefined ? null : `${time}Z`;
    },
    '.google.protobuf.Duration': ({ seconds, nanos }) => Number(seconds) + Number(nanos) / 1e9,
    '.google.protobuf.Struct': ({ fields }) => fields,
    '.google.protobuf.ListValue': ({ values }) => values,
    '.google.protobuf.Value': (kinds) =>
      kinds.nullValue === null ? (Object.values(kinds).find((each) => each !== null) ?? null) : null,
    '.google.type.Date': ({ year, month, day }) => `${padded(year, 4)}-${padded(month)}-${padded(day)}`,
    '.google.type.TimeOfDay': ({ hours, minutes, seconds, nanos }) =>
      `${padded(hours)}:${padded(minutes)}:${padded(seconds)}${nanos ? `.${padded(nanos, 9)}` : ''}`,
  } satisfies Record<string, (message: Message) => unknown>),
);

const messagesIn = ({ nestedArray }: NamespaceBase): Type[] =>
  nestedArray.filter((each) => each instanceof protobuf.Type);

/** Strings and comments, the start of an option's list of objects, and the marks that can end or part one. */
const OPTION_TOKEN = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[^]*?\*\/|\b(\w+)\s*:\s*\[(?=\s*\{)|[[\]{},]/g;

/** protobufjs cannot parse `params: [{…}, {…}]`, which Connect writes. `params: {…}, params: {…}` means the same. */
function withoutObjectLists(schema: string): string {
  const open: (string | undefined)[] = [];
  return schema.replace(OPTION_TOKEN, (token, name?: string) => {
    if (name !== undefined || token === '[' || token === '{') open.push(name);
    const list = token === ']' || token === '}' ? open.pop() : open.at(-1);
    if (list === undefined) return token;
    if (name !== undefined || token === ',') return ` ${list}: `;
    return token === ']' ? '' : token;
  });
}

/** Connect's converter names a field's logical type in an option. */
function connectConversion({ parsedOptions }: Field): Conversion | undefined {
  const options = Object.assign({}, ...Object.values(parsedOptions ?? [])) as Message;
  const meta = options['(confluent.field_meta)'];
  const params = isRecord(meta) ? [meta.params].flat().filter(isRecord) : [];
  return conversionOf(params.find(({ key }) => key === 'connect.name')?.value);
}

/** A schema's message types. */
class ProtobufTypes {
  private readonly root = new protobuf.Root();
  private readonly topLevel: Type[];
  private readonly conversions = new Map<Field, Conversion | undefined>();

  constructor(schema: string, references: readonly SchemaText[]) {
    const { root } = this;
    const parse = (text: string): protobuf.IParserResult =>
      protobuf.parse(withoutObjectLists(text), root, { keepCase: true });
    const main = parse(schema);
    // Before other files add to its package, since a record gives its type by its place in this file.
    this.topLevel = messagesIn(main.package ? root.define(main.package) : root);
    const files = [main, ...references.map((reference) => parse(reference.schema))];
    const imports = new Set(files.flatMap(({ imports = [], weakImports = [] }) => [...imports, ...weakImports]));
    for (const { name } of references) imports.delete(name);
    for (const name of imports) {
      const [common, builtIn] = [protobuf.common.get(name)?.nested, BUILT_IN.get(name)];
      if (common) root.addJSON(common);
      else if (builtIn) parse(`syntax = "proto3"; ${builtIn}`);
    }
    this.prepare(root);
    root.resolveAll();
  }

  read(payload: Buffer, readsNumber: ReadsNumber): unknown {
    const reader = protobuf.Reader.create(payload);
    const type = this.typeAt(reader);
    return this.plain(type, type.decode(reader) as unknown as Message, '', readsNumber);
  }

  /** Extensions are not read, and a field of a type that no file declares is passed over as bytes. */
  private prepare(namespace: NamespaceBase): void {
    for (const nested of [...namespace.nestedArray]) {
      if (nested instanceof protobuf.Field || nested instanceof protobuf.Service) namespace.remove(nested);
      else if (nested instanceof protobuf.Namespace) this.prepare(nested);
    }
    for (const field of namespace instanceof protobuf.Type ? namespace.fieldsArray : []) {
      const isKnown =
        field.type in protobuf.types.basic || namespace.lookup(field.type, [protobuf.Type, protobuf.Enum]);
      if (!isKnown) Object.assign(field, { type: 'bytes', bytes: true });
      this.conversions.set(field, connectConversion(field));
    }
  }

  /** A payload starts with the path to its type: a count, and an index for each level. No path is the first type. */
  private typeAt(reader: Reader): Type {
    let type: Type | undefined;
    const depth = reader.sint32();
    if (depth === 0) type = this.topLevel.at(0);
    for (let level = 0; level < depth; level++) {
      const index = reader.sint32();
      type = index < 0 ? undefined : (type ? messagesIn(type) : this.topLevel).at(index);
      if (!type) break;
    }
    if (!type) throw new Error('it names a message type that its schema lacks');
    return type;
  }

  private plain(type: Type, message: Message, path: string, readsNumber: ReadsNumber): unknown {
    const { fullName } = type;
    if (fullName === '.confluent.type.Decimal') {
      return conversionOf('decimal', message.scale)?.(message.value, path, readsNumber) ?? 0;
    }
    const record: Message = {};
    for (const field of type.fieldsArray) {
      record[safeKey(field.name)] = this.plainField(field, message, pathTo(path, field.name), readsNumber);
    }
    const read = WRAPPER.test(fullName) ? ({ value }: Message) => value : WELL_KNOWN.get(fullName);
    return read ? read(record) : record;
  }

  private plainField(field: Field, message: Message, path: string, readsNumber: ReadsNumber): unknown {
    const value = message[field.name];
    const item = (each: unknown, name: string | number): unknown =>
      this.plainValue(field, each, `${path}.${name}`, readsNumber);
    if (field.map) {
      return Object.fromEntries(Object.entries(value as Message).map(([key, each]) => [safeKey(key), item(each, key)]));
    }
    if (field.repeated) {
      const items = (value as unknown[]).map(item);
      // A schema that was made from compiled code has a map as a list of entries.
      if (!field.resolvedType?.options?.map_entry) return items;
      return Object.fromEntries((items as Message[]).map((entry) => [safeKey(String(entry.key)), entry.value]));
    }
    // Proto3 does not write a zero or an empty text, so a field without presence has that value when it is absent.
    const mayBeMissing = field.hasPresence && field.options?.default === undefined;
    if (value === null || (mayBeMissing && !Object.hasOwn(message, field.name))) return null;
    return this.plainValue(field, value, path, readsNumber);
  }

  private plainValue(field: Field, value: unknown, path: string, readsNumber: ReadsNumber): unknown {
    const { resolvedType: type } = field;
    if (value === null || field.bytes) return null;
    if (type instanceof protobuf.Enum) return type.valuesById[value as number] ?? String(Number(value));
    const convert = this.conversions.get(field);
    if (type) {
      const whole = convert?.(value, path, readsNumber);
      if (whole !== undefined) return whole;
    }
    let plain: unknown = value;
    if (type) plain = this.plain(type, value as Message, path, readsNumber);
    else if (field.long) plain = plainInteger(BigInt((value as protobuf.Long & { toString(): string }).toString()));
    else if (typeof value === 'number' && !Number.isFinite(value)) return null;
    else if (field.type === 'float') plain = plainFloat(value as number);
    return convert?.(plain, path, readsNumber) ?? plain;
  }
}

export function protobufReader(schema: string, references: readonly SchemaText[] = []): SchemaReader {
  const types = new ProtobufTypes(schema, references);
  return (payload, readsNumber) => types.read(payload, readsNumber);
}
