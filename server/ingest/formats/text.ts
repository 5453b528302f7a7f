import { isAscii } from 'node:buffer';
import { createRequire } from 'node:module';
import iconv from 'iconv-lite';
import type * as Jschardet from 'jschardet';
import { HullstreamError, type ErrorCode } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';

/** The detector takes about 35 ms a megabyte, so it is given a sample. */
const SAMPLE_BYTES = 64 * 1024;
export const WINDOWS_1252 = 'cp1252';
/**
 * The first four bytes of UTF-16 and UTF-32: a byte-order mark, or two characters with a zero byte. The detector names
 * no byte order for a mark, and without one it takes many tables of numbers for the opposite order.
 */
const WIDE_STARTS: [RegExp, string][] = [
  [/^fffe0000/, 'utf-32le'],
  [/^0000feff/, 'utf-32be'],
  [/^fffe|^(?:(?!00)..00){2}/, 'utf-16le'],
  [/^feff|^(?:00(?!00)..){2}/, 'utf-16be'],
];

const require = createRequire(import.meta.url);

/**
 * The bytes of a whole file that can show its encoding. ASCII reads the same in UTF-8 and Windows-1252, so each run of
 * it is shortened to a space, and the sample reaches a first accent however late it comes.
 */
export class EncodingSample {
  private sample = '';
  private start: string | undefined;

  get isFull(): boolean {
    return this.sample.length >= SAMPLE_BYTES;
  }

  /** Whether most of its bytes stand side by side. In Windows-1252 few do, but in UTF-8 or in Cyrillic nearly all. */
  get isMostlyRuns(): boolean {
    const runs = this.sample.split(' ');
    return 2 * runs.filter(({ length }) => length === 1).length < runs.join('').length;
  }

  add(piece: Buffer): this {
    this.start ??= piece.toString('hex', 0, 4);
    if (!isAscii(piece)) this.sample += piece.toString('latin1').replace(/[^\x80-\xff]+/g, ' ');
    return this;
  }

  /** One of the encodings that need no setting. The detector is loaded only if there is something to choose by. */
  encoding(): string {
    const wide = WIDE_STARTS.find(([pattern]) => pattern.test(this.start ?? ''))?.[1];
    if (wide !== undefined || this.sample === '') return wide ?? 'utf-8';
    const { chardet } = require('jschardet') as typeof Jschardet;
    const options = { includeEncodings: ['utf-8', WINDOWS_1252], maxBytes: SAMPLE_BYTES, compatNames: false };
    // The spaces keep the sample from starting as a binary format does, or ending as if within a character.
    return chardet.detect(Buffer.from(` ${this.sample}   `, 'latin1'), options).encoding ?? 'utf-8';
  }
}

/** Such a name leaves it to the text's first bytes to show the byte order. */
export const leavesOrderOpen = (encoding: string): boolean => /^utf-?(?:16|32)$/i.test(encoding);

/** `setting` is how the user named it, for the message. */
export function checkEncoding(encoding: string, setting: string, code: ErrorCode): void {
  // The library also knows encodings of bytes as text, which no file is saved in.
  if (iconv.encodingExists(encoding) && !/^(?:hex|base64|binary)/i.test(encoding)) return;
  const problem = `${setting} is ${quote(encoding)}, which is no known encoding`;
  throw new HullstreamError(code, `${problem}; give one such as "utf-8", "windows-1251" or "shift_jis"`);
}

/** Turns bytes into text that has no byte-order mark, and `\n` for every kind of line end. */
export class TextReader {
  private readonly encoding: string;
  private readonly setting: string;
  private readonly decoder: ReturnType<typeof iconv.getDecoder>;
  private started = false;
  private afterReturn = false;

  /** `setting` is what names an encoding for this input. Bytes that are not valid are an error, and never U+FFFD. */
  constructor(encoding: string, setting: string) {
    checkEncoding(encoding, setting, 'bad_file');
    this.encoding = encoding;
    this.setting = setting;
    this.decoder = iconv.getDecoder(encoding, { fatal: true });
  }

  read(piece: Buffer, last: boolean): string {
    let text = this.decode(piece, last);
    if (text === '') return text;
    if (!this.started) text = text.replace(/^\ufeff+/, '');
    if (this.afterReturn && text.startsWith('\n')) text = text.slice(1);
    this.started = true;
    this.afterReturn = text.endsWith('\r');
    return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  }

  private decode(piece: Buffer, last: boolean): string {
    try {
      return this.decoder.write(piece) + ((last ? this.decoder.end() : undefined) ?? '');
    } catch (cause) {
      // The piece may start within a character, which is no fault.
      const near = /[^\ufffd]{1,40}\ufffd.{0,10}/.exec(iconv.decode(piece, this.encoding))?.[0];
      const problem = `the text is not all valid ${this.encoding}${near === undefined ? '' : `, as in ${quote(near)}`}`;
      const advice = `mend it, or set ${this.setting} to the encoding that it was saved in, such as "windows-1252"`;
      throw new HullstreamError('bad_file', `${problem}; ${advice}`, { cause });
    }
  }
}

/** The text of bytes that are all in memory. */
export function decodeText(bytes: Buffer, named?: string): string {
  const encoding = named === undefined || leavesOrderOpen(named) ? new EncodingSample().add(bytes).encoding() : named;
  return new TextReader(encoding, '"encoding"').read(bytes, true);
}
