import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { Limits } from '../../limits.ts';
import { isRejection } from '../records.ts';
import type { Parsed, RowParser } from './format.ts';
import type { EventList } from './json-list.ts';
import { parseJsonEvent } from './json.ts';

const [QUOTE, BACKSLASH, COMMA, COLON, NEWLINE, SPACE, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,:\n []{}');
const COMMENT_STARTS = '/#`';
const LONGEST_KEY = 256;

/**
 * Finds the events in JSON that may be far larger than memory: the items of a top-level array, those in the
 * `list` of a top-level object, or top-level objects themselves. Only their bounds are found here.
 */
export class JsonDocumentParser implements RowParser<string> {
  private readonly limits: Limits;
  private readonly list: EventList | undefined;
  private depth = 0;
  /** The depth at which events start, or -1 in an object whose list has not begun. */
  private eventDepth = 0;
  /** How many keys of the list's path lead to where the text is. */
  private keysMatched = 0;
  /** Whether events are members of an object here, and the key of the one that is next or unfinished. */
  private isKeyed = false;
  private id: string | undefined;
  private inString = false;
  private escaped = false;
  private inComment = false;
  private line = 1;
  /** The last string outside any event. */
  private key = '';
  /** The unfinished event, as far as earlier pieces had it. */
  private event: string | undefined;

  constructor(limits: Limits, list?: EventList) {
    this.limits = limits;
    this.list = list;
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    let start = 0;
    const finishEvent = (end: number): void => {
      if (this.event === undefined) return;
      const event = parseJsonEvent(this.event + piece.slice(start, end), this.limits);
      if (this.id !== undefined && !isRejection(event)) event.$id ??= this.id;
      rows.push(event);
      this.event = this.id = undefined;
    };

    for (let at = 0; at < piece.length; at++) {
      const code = piece.charCodeAt(at);
      if (code === NEWLINE) {
        if (this.inString) this.fail('a string is not closed');
        this.line++;
        this.inComment = false;
      } else if (this.inString) {
        this.inString = this.escaped || code !== QUOTE;
        this.escaped = !this.escaped && code === BACKSLASH;
        if (this.event === undefined && this.inString && this.key.length < LONGEST_KEY) this.key += piece[at];
      } else if (code <= SPACE || this.inComment) {
        continue;
      } else if (this.event === undefined && COMMENT_STARTS.includes(piece[at])) {
        this.inComment = true;
      } else if (this.depth === 0) {
        if (code === COMMA) continue;
        if (code !== OPEN_LIST && code !== OPEN_OBJECT) this.fail(`${quote(piece[at])} is outside any object or array`);
        this.depth = 1;
        this.isKeyed = code === OPEN_OBJECT && this.list?.path.length === 0;
        this.eventDepth = code === OPEN_LIST || this.isKeyed ? 1 : this.list ? -1 : 0;
        if (this.eventDepth === 0) [this.event, start] = ['', at];
      } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
        if (this.depth-- === this.eventDepth) {
          if (code !== (this.isKeyed ? CLOSE_OBJECT : CLOSE_LIST)) this.fail(`${quote(piece[at])} closes nothing`);
          finishEvent(at);
          this.eventDepth = -1;
        } else if (this.depth === this.eventDepth) finishEvent(at + 1);
        this.keysMatched = Math.min(this.keysMatched, Math.max(0, this.depth - 1));
      } else if (code === COMMA) {
        if (this.depth === this.eventDepth) finishEvent(at);
      } else {
        if (this.depth === this.eventDepth && this.event === undefined) {
          if (!this.isKeyed || this.id !== undefined) [this.event, start] = ['', at];
          else if (code === COLON) this.id = this.key;
        }
        if (code === QUOTE) [this.inString, this.key] = [true, ''];
        else if (code === OPEN_LIST || code === OPEN_OBJECT) {
          this.depth++;
          if (this.eventDepth < 0) this.approachList(code);
        }
      }
    }
    // An event that outgrows the limit is cut short, and will be rejected for its size.
    if (this.event !== undefined) this.event = (this.event + piece.slice(start)).slice(0, this.limits.eventBytes + 1);
    if (last && this.depth > 0) this.fail('it ends with brackets still open, as if cut short');
  }

  private approachList(opening: number): void {
    const { path = [], isKeyed = false } = this.list ?? {};
    if (this.depth !== this.keysMatched + 2 || this.key !== path[this.keysMatched]) return;
    if (++this.keysMatched < path.length || isKeyed !== (opening === OPEN_OBJECT)) return;
    [this.eventDepth, this.isKeyed] = [this.depth, isKeyed];
  }

  private fail(cause: string): never {
    throw new HullstreamError('bad_file', `the JSON is broken at line ${this.line}: ${cause}`);
  }
}
