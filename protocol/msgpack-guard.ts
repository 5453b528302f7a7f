/** For the markers 0xc4 to 0xdf: how many bytes give a length, and how many follow whatever it is. */
function shapeOf(marker: number): { lengthBytes: number; fixedBytes: number } | undefined {
  if (marker >= 0xc4 && marker <= 0xc6) return { lengthBytes: 1 << (marker - 0xc4), fixedBytes: 0 };
  if (marker === 0xca || marker === 0xcb) return { lengthBytes: 0, fixedBytes: 4 << (marker - 0xca) };
  if (marker >= 0xcc && marker <= 0xd3) return { lengthBytes: 0, fixedBytes: 1 << (marker & 3) };
  if (marker >= 0xd9 && marker <= 0xdb) return { lengthBytes: 1 << (marker - 0xd9), fixedBytes: 0 };
  if (marker >= 0xdc) return { lengthBytes: 2 << (marker & 1), fixedBytes: 0 };
  return undefined;
}

/**
 * Why the bytes are not exactly one plain msgpack value, or undefined if they are. It allocates nothing for what they
 * claim, so it goes before a decoder, which would.
 */
export function msgpackFault(bytes: Uint8Array, mostNesting: number): string | undefined {
  /** How many values each open array or map still holds. */
  const open = [1];
  let at = 0;
  while (open.length > 0) {
    if (open[open.length - 1]-- === 0) {
      open.pop();
      continue;
    }
    if (at >= bytes.length) return 'it ends in the middle of a value';
    const marker = bytes[at++];
    let children: number | undefined;
    if (marker >= 0x80 && marker < 0xa0) children = (marker & 0xf) * (marker < 0x90 ? 2 : 1);
    else if (marker >= 0xa0 && marker < 0xc0) at += marker & 0x1f;
    else if (marker === 0xc1 || (marker >= 0xc4 && marker < 0xe0)) {
      const shape = shapeOf(marker);
      if (!shape) return `byte ${at} starts an extension or a reserved type`;
      let length = 0;
      for (let i = 0; i < shape.lengthBytes; i++) length = length * 256 + (bytes.at(at++) ?? 0);
      if (marker >= 0xdc) children = length * (marker >= 0xde ? 2 : 1);
      else at += length + shape.fixedBytes;
    }
    if (children !== undefined && open.push(children) > mostNesting + 1) {
      return `it is nested deeper than the limit "nesting" of ${mostNesting}`;
    }
  }
  if (at === bytes.length) return undefined;
  return at > bytes.length ? 'it ends in the middle of a value' : `more follows its end at byte ${at}`;
}
