import { isRecord } from '../../protocol/objects.ts';
import { readWkb } from './points.ts';
import { DAY_MS } from './time/zones.ts';

/** Whether a definition reads the column at this path as a number. A date is then left as the count that it came as. */
export type ReadsNumber = (path: string) => boolean;

/** Gives what a value of a logical type means, or undefined if the value does not suit the type. */
export type Conversion = (value: unknown, path: string, readsNumber: ReadsNumber) => unknown;

/** Connect's JSON has bytes in base64. */
function bytesOf(value: unknown): Buffer | undefined {
  if (typeof value === 'string') return Buffer.from(value, 'base64');
  return Buffer.isBuffer(value) ? value : undefined;
}

/** An integer that a double cannot hold becomes digits, as it does from JSON and msgpack. */
export function plainInteger(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** The shortest decimal that stands for a 32-bit float: 4.7, and not 4.699999809265137. */
export function plainFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

function decimalOf(unscaled: unknown, scale: unknown): number | string | undefined {
  const bytes = bytesOf(unscaled);
  if (!bytes || !Number.isInteger(scale)) return undefined;
  const digits = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
  return scale === 0 ? plainInteger(digits) : Number(`${digits}e${-Number(scale)}`);
}

/** ISO 8601 without a zone, for a count since 1970 of which a second has `10 ** digits`. */
export function isoOfCount(count: bigint, digits: number): string | undefined {
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const date = new Date(Number((count - fraction) / perSecond) * 1000);
  if (Number.isNaN(date.getTime())) return undefined;
  return date.toISOString().slice(0, -5) + `.${String(fraction).padStart(digits, '0')}`.replace(/\.?0+$/, '');
}

function fromCount(write: (count: bigint) => string | undefined): Conversion {
  return (value, path, readsNumber) => {
    const isCount = typeof value === 'string' ? /^-?\d{1,19}$/.test(value) : Number.isInteger(value);
    return isCount && !readsNumber(path) ? write(BigInt(value as number | string)) : undefined;
  };
}

const date = fromCount((days) => isoOfCount(days * BigInt(DAY_MS), 3)?.slice(0, -9));
/** Text without a zone is read in the definition's `timeZone`, as a number is not. */
const localTime = (digits: number): Conversion => fromCount((count) => isoOfCount(count, digits));
const timeOfDay = (digits: number): Conversion =>
  fromCount((count) => /^1970-01-01T(.*)/.exec(isoOfCount(count, digits) ?? '')?.[1]);

const geometry: Conversion = (value, path, readsNumber) => {
  if (!isRecord(value) || readsNumber(`${path}.x`)) return undefined;
  if (typeof value.x === 'number') return { type: 'Point', coordinates: [value.x, value.y] };
  const bytes = bytesOf(value.wkb);
  return bytes && readWkb(bytes);
};

export function uuidOf(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** By their names in Avro, Kafka Connect and Debezium. Timestamps in UTC need none: they are epoch numbers. */
const CONVERSIONS = new Map<unknown, Conversion>(
  Object.entries({
    date,
    'time-millis': timeOfDay(3),
    'time-micros': timeOfDay(6),
    'local-timestamp-millis': localTime(3),
    'local-timestamp-micros': localTime(6),
    'local-timestamp-nanos': localTime(9),
    uuid: (value) => (Buffer.isBuffer(value) && value.length === 16 ? uuidOf(value) : undefined),
    'org.apache.kafka.connect.data.Date': date,
    'org.apache.kafka.connect.data.Time': timeOfDay(3),
    'io.debezium.time.Date': date,
    'io.debezium.time.Time': timeOfDay(3),
    'io.debezium.time.MicroTime': timeOfDay(6),
    'io.debezium.time.NanoTime': timeOfDay(9),
    'io.debezium.time.Timestamp': localTime(3),
    'io.debezium.time.MicroTimestamp': localTime(6),
    'io.debezium.time.NanoTimestamp': localTime(9),
    'io.debezium.data.VariableScaleDecimal': (value) =>
      isRecord(value) ? decimalOf(value.value, value.scale) : undefined,
    'io.debezium.data.geometry.Point': geometry,
    'io.debezium.data.geometry.Geometry': geometry,
    'io.debezium.data.geometry.Geography': geometry,
  } satisfies Record<string, Conversion>),
);

/** The conversion for the logical type of this name, if it has one. Only decimals have a `scale`. */
export function conversionOf(name: unknown, scale: unknown = 0): Conversion | undefined {
  const isDecimal = name === 'decimal' || name === 'org.apache.kafka.connect.data.Decimal';
  return isDecimal ? (value) => decimalOf(value, Number(scale)) : CONVERSIONS.get(name);
}

export const pathTo = (parent: string, name: string): string => (parent === '' ? name : `${parent}.${name}`);
