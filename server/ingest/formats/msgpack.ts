import { Unpackr } from 'msgpackr';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { isRecord, Rejection, tooDeep, tooLarge } from '../records.ts';
import { asEvent, type Parsed, type RowParser } from './format.ts';

const unpackr = new Unpackr({ useRecords: false, mapsAsObjects: true });
const TIMESTAMP_EXTENSION = 0xff;
/** For the type bytes from 0xc0 on: the size of the length that follows, and the size of what has no length. */
const LENGTH_BYTES = [0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];

const isList = (type: number): boolean => type >> 4 === 9 || type === 0xdc || type === 0xdd;
const isMap = (type: number): boolean => type >> 4 === 8 || type === 0xde || type === 0xdf;
const isExtension = (type: number): boolean => (type >= 0xc7 && type <= 0xc9) || (type >= 0xd4 && type <= 0xd8);

export function startsAsMsgpack(bytes: Buffer): boolean {
  return isMap(bytes[0]) || isList(bytes[0]);
}

/** Where an item's own bytes end, and how many items it holds. The end is past the buffer if the item is. */
function readItem(bytes: Buffer, at: number): { end: number; children: number } {
  const type = bytes[at];
  if (type < 0x80 || type >= 0xe0) return { end: at + 1, children: 0 };
  const [lengthBytes, fixedBytes] = type < 0xc0 ? [0, 0] : [LENGTH_BYTES[type - 0xc0], FIXED_BYTES[type - 0xc0]];
  const end = at + 1 + lengthBytes + fixedBytes;
  if (end > bytes.length) return { end, children: 0 };
  const length =
    lengthBytes > 0 ? bytes.readUIntBE(at + 1, lengthBytes) : type < 0xc0 ? type & (type < 0xa0 ? 15 : 31) : 0;
  if (isList(type) || isMap(type)) return { end, children: isMap(type) ? 2 * length : length };
  return { end: end + length, children: 0 };
}

/** Timestamps become ISO 8601, integers too long for a double become digits, and binary data is left out. */
function toPlain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array || value === undefined) return null;
  if (Array.isArray(value)) return value.map(toPlain);
  if (isRecord(value)) for (const key in value) value[key] = toPlain(value[key]);
  return value;
}

/**
 * The event at `start` and its end; undefined if the bytes stop first. It is measured before it is decoded, so that
 * a false length allocates nothing, and msgpackr's own extensions, which keep state between values, never run.
 */
export function readMsgpackEvent(
  bytes: Buffer,
  start: number,
  limits: Limits,
): { event: Parsed; end: number } | undefined {
  let rejection: Rejection | undefined;
  let at = start;
  const itemsLeft = [1];
  while (itemsLeft.length > 0) {
    if (at >= bytes.length) return undefined;
    const type = bytes[at];
    const { end, children } = readItem(bytes, at);
    if (end > bytes.length) return undefined;
    if (isExtension(type)) {
      const extension = bytes[at + 1 + LENGTH_BYTES[type - 0xc0]];
      const isUndefined = type === 0xd4 && extension === 0;
      if (extension !== TIMESTAMP_EXTENSION && !isUndefined) {
        rejection ??= new Rejection('bad_row', `msgpack extension ${extension} is not supported; send plain maps`);
      }
    }
    if (type === 0xc1) rejection ??= new Rejection('bad_row', 'not valid msgpack: 0xc1 is no type');
    if ((isList(type) || isMap(type)) && itemsLeft.length > limits.nesting) rejection ??= tooDeep(limits.nesting);
    itemsLeft[itemsLeft.length - 1]--;
    if (children > 0) itemsLeft.push(children);
    while (itemsLeft.at(-1) === 0) itemsLeft.pop();
    at = end;
  }
  if (at - start > limits.eventBytes) rejection = tooLarge(limits.eventBytes);
  try {
    return { event: rejection ?? asEvent(toPlain(unpackr.unpack(bytes.subarray(start, at)))), end: at };
  } catch (error) {
    return { event: new Rejection('bad_row', `not valid msgpack: ${(error as Error).message}`), end: at };
  }
}

/** Maps, one after another or in arrays. */
export class MsgpackParser implements RowParser<Buffer> {
  private readonly limits: Limits;
  private pieces: Buffer[] = [];
  private length = 0;
  /** An unfinished event is tried again only when the bytes have doubled, so that a huge one costs linear time. */
  private retryAt = 0;
  private leftInList = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  push(piece: Buffer, last: boolean, rows: Parsed[]): void {
    this.pieces.push(piece);
    this.length += piece.length;
    if (this.length < this.retryAt && !last) return;
    const bytes = Buffer.concat(this.pieces);
    let at = 0;
    while (at < bytes.length) {
      if (this.leftInList === 0 && isList(bytes[at])) {
        const { end, children } = readItem(bytes, at);
        if (end > bytes.length) break;
        [at, this.leftInList] = [end, children];
        continue;
      }
      if (this.leftInList === 0 && !isMap(bytes[at])) {
        throw new HullstreamError('bad_file', 'the msgpack holds something other than maps and arrays of maps');
      }
      const found = readMsgpackEvent(bytes, at, this.limits);
      if (!found) break;
      rows.push(found.event);
      at = found.end;
      if (this.leftInList > 0) this.leftInList--;
    }
    this.pieces = [bytes.subarray(at)];
    this.length = bytes.length - at;
    this.retryAt = 2 * this.length;
    if (this.length > this.limits.bodyBytes || (last && this.length + this.leftInList > 0)) {
      throw new HullstreamError('bad_file', 'the msgpack is cut short or damaged');
    }
  }
}
