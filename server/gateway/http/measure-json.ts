import { HullstreamError } from '../../../protocol/errors.ts';
import { atOnce, type Steps } from '../../../protocol/slices.ts';
import { inSlices } from '../../datasets/slices.ts';
import { mostListsAndMaps, type Limits } from '../../limits.ts';

const SCANNED_AT_ONCE = 64 * 1024;
/** Of a body that is so many times `queryBytes`, nearly all is white space. */
const SQUEEZED_FROM = 4;
const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

const isWhite = (byte: number): boolean => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

class Scanner {
  /** Without white space. */
  size = 0;
  deepest = 0;
  listsAndMaps = 0;
  /** How many bytes are left once each run of white space is one. */
  kept = 0;
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  private followsWhite = false;

  /** Writes what it keeps to `squeezed`, as far as that has room. */
  scan(piece: Buffer, squeezed: Buffer): void {
    for (let at = 0; at < piece.length; at++) {
      const byte = piece[at];
      const isGap = !this.inString && isWhite(byte);
      if (isGap && this.followsWhite) continue;
      this.followsWhite = isGap;
      if (this.kept < squeezed.length) squeezed[this.kept++] = byte;
      if (isGap) continue;
      this.size++;
      if (this.inString) {
        this.inString = this.isEscaped || byte !== QUOTE;
        this.isEscaped = !this.isEscaped && byte === BACKSLASH;
      } else if (byte === QUOTE) this.inString = true;
      else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) this.depth--;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        this.listsAndMaps++;
        this.deepest = Math.max(this.deepest, ++this.depth);
      }
    }
  }
}

function excessOf({ size, deepest, listsAndMaps }: Scanner, limits: Limits): string | undefined {
  const { nesting, queryBytes } = limits;
  const most = mostListsAndMaps(limits);
  if (deepest > nesting) return `is nested deeper than ${nesting} levels (limits.nesting)`;
  if (size > queryBytes) return `is over limits.queryBytes, ${queryBytes} bytes without its white space`;
  if (listsAndMaps > most) return `has more lists and objects than the ${most} that limits.queryBytes allows`;
  return undefined;
}

function* measuring(bytes: Buffer, limits: Limits): Steps<Buffer> {
  const isSqueezed = bytes.length > SQUEEZED_FROM * limits.queryBytes;
  const squeezed = Buffer.alloc(isSqueezed ? 2 * limits.queryBytes + 1 : 0);
  const scanner = new Scanner();
  for (let start = 0; start < bytes.length; start += SCANNED_AT_ONCE) {
    scanner.scan(bytes.subarray(start, start + SCANNED_AT_ONCE), squeezed);
    const excess = excessOf(scanner, limits);
    if (excess) throw new HullstreamError('limit_exceeded', `the body ${excess}`);
    yield;
  }
  return isSqueezed ? squeezed.subarray(0, scanner.kept) : bytes;
}

/**
 * Parsed, JSON can take thirty times its size, and parsing cannot pause. So it is measured first. Resolves to the same
 * JSON, with less white space if it has very much.
 */
export async function measuredJson(bytes: Buffer, limits: Limits): Promise<Buffer> {
  const steps = measuring(bytes, limits);
  return bytes.length > SCANNED_AT_ONCE ? inSlices(steps) : atOnce(steps);
}
