import { isUtf8 } from 'node:buffer';

const LONGEST_HELD_RUN = 1024;
const OPENING_BRACE = 0x7b;

/** UTF-16 shows by its byte-order mark, or by the zero bytes of its first two characters. */
export function utf16Encoding(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return undefined;
}

/** Each run of bytes beyond ASCII is UTF-8 if it can be, and otherwise Windows-1252. */
function decodeEightBit(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const legacy = new TextDecoder('windows-1252');
  return bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
    const runBytes = Buffer.from(run, 'latin1');
    // Unless it is streaming, Node decodes Windows-1252 as Latin-1, which has no euro sign and no curly quotes.
    return isUtf8(runBytes) ? runBytes.toString() : legacy.decode(runBytes, { stream: true });
  });
}

/** Where to cut so that the last run beyond ASCII, or at least its last character, stays whole. */
function safeEnd(bytes: Buffer): number {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] >= 0x80 && bytes.length - end < LONGEST_HELD_RUN) end--;
  if (bytes.length - end === LONGEST_HELD_RUN) while (end < bytes.length && bytes[end] >> 6 === 2) end++;
  return end;
}

/** The text of one JSON value. Nearly all are plain UTF-8, which is worth trying first. */
export function jsonText(bytes: Buffer): string {
  const plain = bytes[0] === OPENING_BRACE && bytes[1] !== 0 ? bytes.toString() : undefined;
  return plain === undefined || plain.includes('\ufffd') ? new TextReader(bytes).read(bytes, true) : plain;
}

/** Turns bytes into text that has no byte-order mark, and `\n` for every kind of line end. */
export class TextReader {
  private readonly utf16: TextDecoder | undefined;
  private held: Buffer = Buffer.alloc(0);
  private started = false;
  private afterReturn = false;

  constructor(head: Buffer) {
    const encoding = utf16Encoding(head);
    this.utf16 = encoding && new TextDecoder(encoding);
  }

  read(piece: Buffer, last: boolean): string {
    let text = this.utf16?.decode(piece, { stream: !last }) ?? this.readEightBit(piece, last);
    if (text === '') return text;
    if (!this.started) text = text.replace(/^\ufeff+/, '');
    if (this.afterReturn && text.startsWith('\n')) text = text.slice(1);
    this.started = true;
    this.afterReturn = text.endsWith('\r');
    return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }

  private readEightBit(piece: Buffer, last: boolean): string {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, piece]) : piece;
    const end = last ? bytes.length : safeEnd(bytes);
    this.held = Buffer.from(bytes.subarray(end));
    return decodeEightBit(bytes.subarray(0, end));
  }
}
