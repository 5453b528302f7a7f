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

export const AVRO_OPTIONS: Partial<ForSchemaOptions> = {
  logicalTypes: { decimal: Decimal },
  wrapUnions: true,
  typeHook: (schema: Schema): Type | undefined =>
    schema === 'long' || (schema as { type?: unknown } | null)?.type === 'long' ? long : undefined,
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
