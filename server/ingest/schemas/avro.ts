import avsc, { type ForSchemaOptions, type Schema, type Type } from 'avsc';
import { isRecord } from '../../../protocol/objects.ts';
import { conversionOf, pathTo, plainFloat, plainInteger, type Conversion, type ReadsNumber } from '../logical-types.ts';
import { safeKey } from '../records.ts';
import type { SchemaReader, SchemaText } from './reader.ts';

/** avsc's own type throws for a long that a double cannot hold. */
const newLong = (): Type =>
  avsc.types.LongType.__with({
    fromBuffer: (bytes: Buffer) => plainInteger(bytes.readBigInt64LE()),
    toBuffer: (value: number | string) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
    fromJSON: Number,
    toJSON: Number,
    isValid: (value: unknown) => typeof value === 'number',
    compare: (a: number, b: number) => Math.sign(a - b),
  });

/** avsc's cursor in a record. */
interface Tap {
  buf: Buffer;
  readLong(): number;
  readString(): string;
}

type Readable = Record<'_read', (tap: Tap) => unknown>;

/** Only `null` and empty records take no bytes, and so many of them are allowed. */
const FREE_ITEMS = 1024;
const itemsRead = new WeakMap<Tap, number>();

/** avsc believes any count, so a few damaged bytes would make it read until the memory runs out. */
function readItems<Item>(tap: Tap, read: () => Item): Item[] {
  const items: Item[] = [];
  for (let count = tap.readLong(); count !== 0; count = tap.readLong()) {
    // A negative count is followed by its block's size.
    if (count < 0) tap.readLong();
    const total = (itemsRead.get(tap) ?? 0) + Math.abs(count);
    if (!(total <= tap.buf.length + FREE_ITEMS)) throw new Error('it counts more items than it holds');
    itemsRead.set(tap, total);
    for (let i = Math.abs(count); i > 0; i--) items.push(read());
  }
  return items;
}

class BoundedArray extends avsc.types.ArrayType {
  _read(tap: Tap): unknown[] {
    return readItems(tap, () => (this.itemsType as unknown as Readable)._read(tap));
  }
}

class BoundedMap extends avsc.types.MapType {
  _read(tap: Tap): unknown {
    return Object.fromEntries(readItems(tap, () => [tap.readString(), (this.valuesType as Readable)._read(tap)]));
  }
}

/** avsc takes only the names that the specification allows, and registries take others too, such as `my-app.Ride`. */
function strictName(name: string): string {
  return name.replace(/[^\w.]|(?<=^|\.)\d/g, (character) => `_${character.charCodeAt(0)}_`);
}

/** The values of `type` that make a new type. Any other is, or names, a schema of its own. */
const KINDS = /^(?:null|boolean|int|float|double|bytes|string|record|error|enum|fixed)$/;

/** A schema's types, with what avsc does not keep of them. */
class AvroTypes {
  private readonly conversions = new Map<Type, Conversion>();
  private readonly fieldNames = new Map<string, string>();
  /** Schemas that avsc may take as they are. */
  private readonly prepared = new WeakSet<object>();
  private readonly options: Partial<ForSchemaOptions> = {
    registry: {},
    wrapUnions: true,
    typeHook: (schema, options) => this.typeOf(schema, options),
  };

  add(schema: Schema): Type {
    return avsc.Type.forSchema(schema, this.options);
  }

  /** What JSON could hold: a union is its branch, logical types are read, and other bytes are missing. */
  plain(type: Type, value: unknown, path: string, readsNumber: ReadsNumber): unknown {
    if (value === null) return null;
    const converted = this.conversions.get(type)?.(value, path, readsNumber);
    if (converted !== undefined) return converted;
    if (typeof value === 'number') {
      if (!Number.isFinite(value)) return null;
      return type instanceof avsc.types.FloatType ? plainFloat(value) : value;
    }
    if (typeof value !== 'object') return value;
    if (value instanceof Uint8Array) return null;
    if (type instanceof avsc.types.WrappedUnionType) {
      const branch = value as { constructor: { type: Type }; unwrap(): unknown };
      return this.plain(branch.constructor.type, branch.unwrap(), path, readsNumber);
    }
    if (type instanceof avsc.types.ArrayType) {
      return (value as unknown[]).map((item, i) => this.plain(type.itemsType, item, `${path}.${i}`, readsNumber));
    }
    const record: Record<string, unknown> = {};
    const put = (name: string, itemType: Type, item: unknown): void => {
      record[safeKey(name)] = this.plain(itemType, item, pathTo(path, name), readsNumber);
    };
    if (type instanceof avsc.types.RecordType) {
      for (const { name, type: fieldType } of type.fields) {
        put(this.fieldNames.get(name) ?? name, fieldType, (value as Record<string, unknown>)[name]);
      }
    } else
      for (const [key, item] of Object.entries(value)) put(key, (type as Type & { valuesType: Type }).valuesType, item);
    return record;
  }

  private typeOf(schema: unknown, options: ForSchemaOptions): Type | undefined {
    if (typeof schema === 'string') {
      if (schema === 'long') return newLong();
      return strictName(schema) === schema ? undefined : avsc.Type.forSchema(strictName(schema), options);
    }
    if (!isRecord(schema) || this.prepared.has(schema)) return undefined;
    const type = this.build(schema, options);
    const parameters = schema['connect.parameters'];
    const conversion =
      conversionOf(schema.logicalType, schema.scale) ??
      conversionOf(schema['connect.name'] ?? type.name, isRecord(parameters) ? parameters.scale : undefined);
    if (conversion) this.conversions.set(type, conversion);
    return type;
  }

  /** Leaves out defaults and aliases, of which avsc is stricter than registries: a record is read by its own schema. */
  private build(schema: Record<string, unknown>, options: ForSchemaOptions): Type {
    const { type, name, namespace, fields, symbols, size } = schema;
    if (type === 'array') return new BoundedArray(schema as Schema, options);
    if (type === 'map') return new BoundedMap(schema as Schema, options);
    if (type === 'long') return newLong();
    if (typeof type !== 'string' || !KINDS.test(type)) return avsc.Type.forSchema(type as Schema, options);
    const strict = (each: unknown): unknown => (typeof each === 'string' ? strictName(each) : undefined);
    const prepared = {
      ...{ type, name: strict(name), namespace: strict(namespace), symbols, size },
      fields: Array.isArray(fields) ? fields.map((field: Record<string, unknown>) => this.fieldOf(field)) : undefined,
    };
    this.prepared.add(prepared);
    return avsc.Type.forSchema(prepared as Schema, options);
  }

  private fieldOf({ name, type }: Record<string, unknown>): object {
    const strict = strictName(String(name).replaceAll('.', '-'));
    if (strict !== name) this.fieldNames.set(strict, String(name));
    return { name: strict, type };
  }
}

export function avroReader(schema: string, references: readonly SchemaText[] = []): SchemaReader {
  const types = new AvroTypes();
  for (const reference of references) types.add(JSON.parse(reference.schema) as Schema);
  const type = types.add(JSON.parse(schema) as Schema);
  return (payload, readsNumber) => types.plain(type, type.fromBuffer(payload), '', readsNumber);
}
