import { Unpackr } from 'msgpackr';
import { HullstreamError } from '../../../protocol/errors.ts';
import { isList, isMap, measureValue, readItem } from '../../../protocol/msgpack-guard.ts';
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
