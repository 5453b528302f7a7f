import { HullstreamError } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { isFeature } from '../attributes.ts';
import { isRejection } from '../records.ts';
import { DeclaredCrs } from './declared-crs.ts';
import type { Parsed, ReadContext, RowParser } from './format.ts';
import { JsonItems } from './json-items.ts';
import type { EventList } from './json-list.ts';
import { COMMENT_STARTS, DEEPEST_LIST, LONGEST_KEY, SYNTAX } from './json-outline.ts';
import { parseJsonItem } from './json.ts';

const { QUOTE, BACKSLASH, COMMA, COLON, NEWLINE, SPACE, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT } = SYNTAX;

/**
 * Finds the events in JSON that may be far larger than memory: the items of a top-level array, those in the
 * `lists` of a top-level object, or top-level objects themselves. Only their bounds are found here.
 */
export class JsonDocumentParser implements RowParser<string> {
  private readonly reading: ReadContext;
  /** By their paths, as JSON. */
  private readonly lists: Map<string, EventList>;
  private readonly crs: DeclaredCrs;
  /** The list that is being read, unless it is the document itself. */
  private list: EventList | undefined;
  private items: JsonItems;
  private depth = 0;
  /** The depth at which events start, or -1 in an object whose list has not begun. */
  private eventDepth = 0;
  /** The keys that lead to where the text is, outside any list of events. */
  private readonly path: string[] = [];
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

  constructor(reading: ReadContext, lists: EventList[] = []) {
    this.reading = reading;
    this.lists = new Map(lists.map((list) => [JSON.stringify(list.path), list]));
    this.crs = new DeclaredCrs(reading);
    this.items = new JsonItems(reading.mostColumns);
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    let start = 0;
    const finishEvent = (end: number): void => {
      if (this.event === undefined) return;
      const item = parseJsonItem(this.event + piece.slice(start, end), this.reading.limits);
      if (this.id !== undefined && isRecord(item) && !isRejection(item)) item.$id ??= this.id;
      const from = rows.length;
      this.items.add(item, rows);
      this.complete(rows, from);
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
        [this.list, this.isKeyed] = [undefined, false];
        this.eventDepth = code === OPEN_LIST ? 1 : this.lists.size > 0 ? -1 : 0;
        if (this.eventDepth < 0) this.approachList(code);
        if (this.eventDepth === 0) [this.event, start] = ['', at];
      } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
        if (this.depth-- === this.eventDepth) {
          if (code !== (this.isKeyed ? CLOSE_OBJECT : CLOSE_LIST)) this.fail(`${quote(piece[at])} closes nothing`);
          finishEvent(at);
          this.endList(rows);
        } else if (this.depth === this.eventDepth) finishEvent(at + 1);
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
    const { eventBytes } = this.reading.limits;
    if (this.event !== undefined) this.event = (this.event + piece.slice(start)).slice(0, eventBytes + 1);
    if (last && this.depth > 0) this.fail('it ends with brackets still open, as if cut short');
  }

  private approachList(opening: number): void {
    const { path, depth } = this;
    if (depth > DEEPEST_LIST + 1) return;
    path.length = depth - 1;
    if (depth > 1) path[depth - 2] = this.key;
    const list = this.lists.get(JSON.stringify(path));
    if (!list || list.isKeyed !== (opening === OPEN_OBJECT)) return;
    [this.list, this.eventDepth, this.isKeyed] = [list, depth, list.isKeyed];
    this.items = new JsonItems(this.reading.mostColumns, list.columns);
  }

  private endList(rows: Parsed[]): void {
    const from = rows.length;
    this.items.flush(rows);
    this.complete(rows, from);
    this.eventDepth = -1;
  }

  /** Applies what the wrapper says of its events to the rows from `from` on. */
  private complete(rows: Parsed[], from: number): void {
    const { list } = this;
    for (let at = from; at < rows.length; at++) {
      const row = (rows[at] = this.crs.apply(rows[at], list?.crs));
      if (list?.name === undefined || isRejection(row)) continue;
      (isFeature(row) && isRecord(row.properties) ? row.properties : row).$list = list.name;
    }
  }

  private fail(cause: string): never {
    throw new HullstreamError('bad_file', `the JSON is broken at line ${this.line}: ${cause}`);
  }
}
