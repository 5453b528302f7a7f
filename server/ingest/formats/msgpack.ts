import { Unpackr } from 'msgpackr';
import { HullstreamError } from '../../../protocol/errors.ts';
import { headBytes, isList, isMap, measureValue, readItem } from '../../../protocol/msgpack-guard.ts';
import type { Limits } from '../../limits.ts';
import { Rejection, tooDeep, tooLarge } from '../records.ts';
import { asEvent, toPlain, type Parsed, type RowParser } from './format.ts';

const unpackr = new Unpackr({ useRecords: false, mapsAsObjects: true });
const TIMESTAMP_EXTENSION = 0xff;

export function startsAsMsgpack(bytes: Buffer): boolean {
  return isMap(bytes[0]) || isList(bytes[0]);
}

/** Timestamps, and what msgpackr writes for `undefined`. */
function isKnownExtension(marker: number, type: number): boolean {
  return type === TIMESTAMP_EXTENSION || (marker === 0xd4 && type === 0);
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
  const { end, tooDeep: isTooDeep, foreignAt } = measureValue(bytes, start, limits.nesting, isKnownExtension);
  if (end > bytes.length) return undefined;
  if (end - start > limits.eventBytes) return { event: tooLarge(limits.eventBytes), end };
  if (isTooDeep) return { event: tooDeep(limits.nesting), end };
  if (foreignAt !== undefined) {
    return { event: new Rejection('bad_row', 'it has a msgpack extension or a reserved type; send plain maps'), end };
  }
  try {
    return { event: asEvent(toPlain(unpackr.unpack(bytes.subarray(start, end)))), end };
  } catch (error) {
    return { event: new Rejection('bad_row', `not valid msgpack: ${(error as Error).message}`), end };
  }
}

/** Maps, one after another or in arrays. */
export class MsgpackParser implements RowParser<Buffer> {
  private readonly limits: Limits;
  private pieces: Buffer[] = [];
  private length = 0;
  /** An unfinished event is tried again only when the bytes have doubled, so that it costs linear time. */
  private retryAt = 0;
  private leftInList = 0;
  /** What is left of an event that is too large, which is passed over and never held. */
  private oversized: { items: number; bytes: number } | undefined;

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
      let event: Parsed;
      if (this.oversized) {
        at = passOver(bytes, at, this.oversized);
        if (this.oversized.items + this.oversized.bytes > 0) break;
        [event, this.oversized] = [tooLarge(this.limits.eventBytes), undefined];
      } else if (this.leftInList === 0 && isList(bytes[at])) {
        const { end, children } = readItem(bytes, at);
        if (end > bytes.length) break;
        [at, this.leftInList] = [end, children];
        continue;
      } else if (this.leftInList === 0 && !isMap(bytes[at])) {
        throw new HullstreamError('bad_file', 'the msgpack holds something other than maps and arrays of maps');
      } else {
        const found = readMsgpackEvent(bytes, at, this.limits);
        if (!found && bytes.length - at <= this.limits.eventBytes) break;
        if (!found) {
          this.oversized = { items: 1, bytes: 0 };
          continue;
        }
        ({ event, end: at } = found);
      }
      rows.push(event);
      if (this.leftInList > 0) this.leftInList--;
    }
    this.pieces = [bytes.subarray(at)];
    this.length = bytes.length - at;
    this.retryAt = Math.min(2 * this.length, this.limits.eventBytes + 1);
    if (last && (this.length + this.leftInList > 0 || this.oversized)) {
      throw new HullstreamError('bad_file', 'the msgpack is cut short or damaged');
    }
  }
}

/** Counts off what the bytes hold of the items and bytes that are left, and returns where it stopped. */
function passOver(bytes: Buffer, start: number, left: { items: number; bytes: number }): number {
  let at = start + left.bytes;
  while (left.items > 0 && at < bytes.length && at + headBytes(bytes[at]) <= bytes.length) {
    const { end, children } = readItem(bytes, at);
    left.items += children - 1;
    at = end;
  }
  left.bytes = Math.max(0, at - bytes.length);
  return at - left.bytes;
}
