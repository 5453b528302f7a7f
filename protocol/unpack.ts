const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
/** Below this length, a loop is quicker than the decoder. */
const SHORT_TEXT = 32;

/**
 * Reads what a server sends: plain msgpack, without extensions. msgpackr's reader would take a fifth of the SDK's size.
 * Binary values are views on the bytes. It throws if they are not exactly one value.
 */
export function decode(bytes: Uint8Array): unknown {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const skip = (length: number): number => {
    if ((at += length) > bytes.length) throw new RangeError('The msgpack ends early');
    return at - length;
  };
  const integer = (size: number, isSigned?: boolean): number => {
    let i = skip(size);
    let value = isSigned ? view.getInt8(i) : bytes[i];
    while (++i < at) value = 256 * value + bytes[i];
    return value;
  };
  const binary = (length: number): Uint8Array => bytes.subarray(skip(length), at);
  const text = (length: number): string => {
    const start = skip(length);
    let [ascii, i] = ['', start];
    while (length < SHORT_TEXT && i < at && bytes[i] < 0x80) ascii += String.fromCharCode(bytes[i++]);
    return i === at ? ascii : utf8.decode(bytes.subarray(start, at));
  };
  const list = (length: number): unknown[] => {
    const items = [];
    while (items.length < length) items.push(read());
    return items;
  };
  const map = (length: number): object => {
    const object: Record<string, unknown> = {};
    for (let i = 0; i < length; i++) {
      const key = String(read());
      // As msgpackr does, so that no key sets a prototype.
      object[key === '__proto__' ? '__proto_' : key] = read();
    }
    return object;
  };
  const read = (): unknown => {
    const marker = integer(1);
    if (marker < 0x80) return marker;
    if (marker < 0x90) return map(marker - 0x80);
    if (marker < 0xa0) return list(marker - 0x90);
    if (marker < 0xc0) return text(marker - 0xa0);
    if (marker >= 0xe0) return marker - 256;
    if (marker === 0xc0) return null;
    if (marker === 0xc2 || marker === 0xc3) return marker === 0xc3;
    if (marker >= 0xc4 && marker <= 0xc6) return binary(integer(1 << (marker - 0xc4)));
    if (marker === 0xca) return view.getFloat32(skip(4));
    if (marker === 0xcb) return view.getFloat64(skip(8));
    if (marker >= 0xcc && marker <= 0xd3) return integer(1 << (marker & 3), marker >= 0xd0);
    if (marker >= 0xde) return map(integer(2 << (marker & 1)));
    if (marker >= 0xdc) return list(integer(2 << (marker & 1)));
    if (marker >= 0xd9) return text(integer(1 << (marker - 0xd9)));
    throw new RangeError('The msgpack has an extension');
  };
  const value = read();
  if (at < bytes.length) throw new RangeError('More follows the msgpack');
  return value;
}
