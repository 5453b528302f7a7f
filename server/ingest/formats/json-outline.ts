const [QUOTE, BACKSLASH, COMMA, COLON, NEWLINE, SPACE, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,:\n []{}');
export const SYNTAX = {
  QUOTE,
  BACKSLASH,
  COMMA,
  COLON,
  NEWLINE,
  SPACE,
  OPEN_LIST,
  CLOSE_LIST,
  OPEN_OBJECT,
  CLOSE_OBJECT,
};
export const COMMENT_STARTS = '/#`';
export const LONGEST_KEY = 256;
/** How many keys may lead to a list of events. */
export const DEEPEST_LIST = 4;
/** Keys are collected from so many characters at a list's start. */
const SAMPLED = 64 * 1024;
const MOST_MEMBERS = 1000;
/** Keys in all outlines together, which bounds the memory and the time that the choice of a list takes. */
const MOST_KEYS = 20_000;
/** Socrata describes its columns at length. */
const LONGEST_VALUE = 2_000_000;

/** The shape of an object or a list. Whatever a list holds has no outline of its own. */
export interface Outline {
  /** The keys that lead to it from the top, as they are written. */
  path: string[];
  parent: Outline | undefined;
  isList: boolean;
  /** Of a list, the keys at any depth in its first items. */
  keys: Set<string>;
  /** An object's members that are objects or lists. */
  members: Map<string, Outline>;
  /** The JSON of an object's members that were asked for. Objects in a row may give a second, different one. */
  values: Map<string, string[]>;
  items: number;
  /** The kind of a list's first item that is an object or a list. */
  holds?: 'objects' | 'arrays';
  /** It has more keys than were kept. */
  isCut?: true;
}

/** Reads the outline of a JSON object in bounded memory, however large the object is. It checks no syntax. */
export class JsonOutliner {
  /** The top object's first. */
  readonly outlines: Outline[] = [];
  /** Whether no other object follows the first. */
  isAlone = true;
  /** Whether more text would change nothing. */
  isDone = false;

  private readonly isWanted: (key: string, first: string) => boolean;
  private readonly mergesAll: boolean;
  private inner: Outline | undefined;
  /** Brackets that are open within `inner`, and have no outline. */
  private skipped = 0;
  private keysLeft = MOST_KEYS;
  private offset = 0;
  private sampleEnd = 0;
  private inString = false;
  private escaped = false;
  private inComment = false;
  private startsValue = false;
  private string = '';
  private member = '';
  private wanted: { owner: Outline; key: string; text: string } | undefined;

  /**
   * `isWanted` picks, by its key and its first character, each member whose JSON is kept. With `mergesAll`, objects in
   * a row share one outline.
   */
  constructor(isWanted: (key: string, first: string) => boolean, mergesAll: boolean) {
    this.isWanted = isWanted;
    this.mergesAll = mergesAll;
  }

  push(piece: string): void {
    let start = 0;
    for (let at = 0; at < piece.length && !this.isDone; at++) {
      const code = piece.charCodeAt(at);
      if (this.skipped > 0 && !this.readsKeys(at)) {
        at = this.skip(piece, at) - 1;
      } else if (code === NEWLINE) {
        this.inComment = false;
        this.isDone = this.inString;
      } else if (this.inString) {
        this.inString = this.escaped || code !== QUOTE;
        this.escaped = !this.escaped && code === BACKSLASH;
        if (this.inString && this.string.length < LONGEST_KEY && this.readsKeys(at)) this.string += piece[at];
      } else if (code <= SPACE || this.inComment) {
        continue;
      } else if (this.skipped > 0) {
        if (code === QUOTE) this.startString();
        else if (code === OPEN_LIST || code === OPEN_OBJECT) this.skipped++;
        else if (code === CLOSE_LIST || code === CLOSE_OBJECT) this.skipped--;
        else if (code === COLON && this.inner) this.addKey(this.inner);
      } else if (COMMENT_STARTS.includes(piece[at])) {
        this.inComment = true;
      } else if (!this.inner) {
        this.between(code);
      } else if (code === COMMA || code === CLOSE_LIST || code === CLOSE_OBJECT) {
        if (this.wanted?.owner === this.inner) this.keepWanted(piece.slice(start, at));
        this.startsValue = code === COMMA && this.inner.isList;
        if (code !== COMMA) this.inner = this.inner.parent;
      } else if (code === COLON) {
        this.addKey(this.inner);
        [this.member, this.startsValue] = [this.string, true];
      } else {
        const { inner, member, startsValue } = this;
        this.startsValue = false;
        if (startsValue && inner.isList) inner.items++;
        else if (startsValue && !this.wanted && this.isWanted(member, piece[at])) {
          [this.wanted, start] = [{ owner: inner, key: member, text: '' }, at];
        }
        if (code === QUOTE) this.startString();
        else if (code === OPEN_LIST || code === OPEN_OBJECT) this.enter(inner, code === OPEN_LIST, at);
      }
    }
    if (this.wanted && this.wanted.text.length < LONGEST_VALUE) this.wanted.text += piece.slice(start);
    this.offset += piece.length;
  }

  /** Goes to the end of the brackets that are skipped, or of the piece. Nearly all of a large document passes here. */
  private skip(piece: string, from: number): number {
    let { skipped, inString, escaped } = this;
    let at = from;
    for (; at < piece.length && skipped > 0; at++) {
      const code = piece.charCodeAt(at);
      if (escaped) escaped = false;
      else if (code === QUOTE) inString = !inString;
      else if (inString) escaped = code === BACKSLASH;
      else if (code === OPEN_LIST || code === OPEN_OBJECT) skipped++;
      else if (code === CLOSE_LIST || code === CLOSE_OBJECT) skipped--;
    }
    this.skipped = skipped;
    this.inString = inString;
    this.escaped = escaped;
    return at;
  }

  private readsKeys(at: number): boolean {
    return this.inner?.isList ? this.offset + at < this.sampleEnd : this.skipped === 0;
  }

  private startString(): void {
    this.inString = true;
    this.string = '';
  }

  private between(code: number): void {
    if (code === COMMA) return;
    if (code === OPEN_OBJECT && this.outlines.length > 0) this.isAlone = false;
    this.isDone = code !== OPEN_OBJECT || (!this.isAlone && !this.mergesAll);
    if (!this.isDone) this.inner = this.outlines.at(0) ?? this.newOutline(undefined, false);
  }

  private addKey(outline: Outline): void {
    if (outline.keys.has(this.string)) return;
    if (outline.keys.size < MOST_MEMBERS && (this.keysLeft-- > 0 || !outline.parent)) outline.keys.add(this.string);
    else outline.isCut = true;
  }

  private enter(inner: Outline, isList: boolean, at: number): void {
    if (inner.isList) inner.holds ??= isList ? 'arrays' : 'objects';
    if (inner.isList || inner.path.length === DEEPEST_LIST || !inner.keys.has(this.member)) {
      this.skipped = 1;
      return;
    }
    const known = inner.members.get(this.member);
    this.inner = known?.isList === isList ? known : this.newOutline(inner, isList);
    [this.startsValue, this.sampleEnd] = [isList, this.inner.items === 0 ? this.offset + at + SAMPLED : 0];
  }

  private newOutline(parent: Outline | undefined, isList: boolean): Outline {
    const path = parent ? [...parent.path, this.member] : [];
    const outline: Outline = { path, parent, isList, keys: new Set(), members: new Map(), values: new Map(), items: 0 };
    parent?.members.set(this.member, outline);
    if (this.outlines.length <= MOST_KEYS + MOST_MEMBERS) this.outlines.push(outline);
    return outline;
  }

  private keepWanted(rest: string): void {
    if (!this.wanted) return;
    const { owner, key, text } = this.wanted;
    const [first = (text + rest).trim(), second = (text + rest).trim()] = owner.values.get(key) ?? [];
    owner.values.set(key, first === second ? [first] : [first, second]);
    this.wanted = undefined;
  }
}

/** The value of a member that was asked for, if it is there and is valid JSON. */
export function memberValue(outline: Outline | undefined, key: string): unknown {
  try {
    return JSON.parse(outline?.values.get(key)?.[0] ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}
