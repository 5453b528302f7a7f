import avsc, { type ForSchemaOptions, type Schema, type Type } from 'avsc';

/** Longs that a double cannot hold become digits, as they do from msgpack. avsc's own would throw. */
const long = avsc.types.LongType.__with({
  fromBuffer(bytes: Buffer): number | string {
    const value = bytes.readBigInt64LE();
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  },
  toBuffer: (value: number | string) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
  fromJSON: Number,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'number',
  compare: (a: number, b: number) => Math.sign(a - b),
});

/** Databases' exact numbers, coordinates among them, come as big-endian bytes and a scale. */
class Decimal extends avsc.types.LogicalType {
  private readonly scale: number;

  constructor(schema: Schema, options?: unknown) {
    super(schema, options);
    this.scale = (schema as { scale?: number }).scale ?? 0;
  }

  protected override _fromValue(bytes: Buffer): number {
    return Number(`${BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`))}e-${this.scale}`);
  }

  /** Only a field's default is ever written, and it is never used: each record is read by its own schema. */
  protected override _toValue(): Buffer {
    return Buffer.alloc((this.underlyingType as { size?: number }).size ?? 0);
  }
}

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

export const AVRO_OPTIONS: Partial<ForSchemaOptions> = {
  logicalTypes: { decimal: Decimal },
  wrapUnions: true,
  typeHook(schema: Schema, options: ForSchemaOptions): Type | undefined {
    const type = typeof schema === 'string' ? schema : (schema as { type?: unknown } | null)?.type;
    if (type === 'array') return new BoundedArray(schema, options);
    if (type === 'map') return new BoundedMap(schema, options);
    return type === 'long' ? long : undefined;
  },
};

/** What JSON could hold: a union is its branch, and bytes are missing. */
export function plainAvro(value: unknown): unknown {
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return null;
  if (Array.isArray(value)) return value.map(plainAvro);
  const { unwrap } = value as { unwrap?: unknown };
  if (typeof unwrap === 'function') return plainAvro(unwrap.call(value));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainAvro(item)]));
}
