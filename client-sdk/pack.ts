import { HullstreamError } from '../protocol/errors.ts';
import { isObject } from '../protocol/objects.ts';

const utf8 = new TextEncoder();
const double = new DataView(new ArrayBuffer(8));

/**
 * A JSON value as msgpack, without the keys whose value is undefined. A client only sends small messages, and msgpackr's
 * writer would take a fifth of the SDK's size.
 */
export function pack(message: unknown, mostLevels = Infinity): Uint8Array<ArrayBuffer> {
  const bytes: number[] = [];
  const startWith = (length: number, short: number, longestShort: number, long: number): void => {
    if (length <= longestShort) bytes.push(short + length);
    else bytes.push(long, length >> 24, length >> 16, length >> 8, length);
  };
  const write = (value: unknown, level: number): void => {
    if (level > mostLevels && isObject(value)) {
      throw new HullstreamError('limit_exceeded', `The message is over the limit "nesting" of ${mostLevels} levels`);
    }
    if (value === null || value === undefined) bytes.push(0xc0);
    else if (typeof value === 'boolean') bytes.push(value ? 0xc3 : 0xc2);
    else if (typeof value === 'number') {
      if (value === (value & 0x7f)) return void bytes.push(value);
      double.setFloat64(0, value);
      bytes.push(0xcb);
      for (let i = 0; i < 8; i++) bytes.push(double.getUint8(i));
    } else if (typeof value === 'string' && /^\w{0,31}$/.test(value)) {
      // Keys and message types, for which a call to the encoder would cost more than all the rest.
      bytes.push(0xa0 + value.length);
      for (let i = 0; i < value.length; i++) bytes.push(value.charCodeAt(i));
    } else if (typeof value === 'string') {
      const text = utf8.encode(value);
      startWith(text.length, 0xa0, 31, 0xdb);
      for (const byte of text) bytes.push(byte);
    } else if (Array.isArray(value)) {
      startWith(value.length, 0x90, 15, 0xdd);
      for (const item of value) write(item, level + 1);
    } else if (typeof value === 'object') {
      const entries = Object.entries(value).filter(([, part]) => part !== undefined);
      startWith(entries.length, 0x80, 15, 0xdf);
      for (const entry of entries) for (const part of entry) write(part, level + 1);
    } else throw new HullstreamError('bad_query', `A ${typeof value} cannot be sent: use JSON values`);
  };
  write(message, 1);
  return new Uint8Array(bytes);
}
