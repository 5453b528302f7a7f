import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { endianness } from 'node:os';

// LMDB maps its file into memory and trusts it, so a page that is cut off or wrong kills the process, or hides rows.
// It has no check of its own. This one follows the structs in its mdb.c, as 64-bit little-endian builds store them.
const MAGIC = 0xbeefc0de;
const PAGE = { number: 0, transaction: 8, flags: 18, lower: 20, upper: 22, span: 20, bytes: 24 };
const META = { magic: 24, version: 28, freeTree: 48, mainTree: 96, lastPage: 144, transaction: 152, bytes: 168 };
const TREE = { pageSize: 0, flags: 4, depth: 6, rows: 32, root: 40, bytes: 48 };
const NODE = { size: 0, flags: 4, keySize: 6, bytes: 8 };
const OVERFLOW = { number: 0, transaction: 8, span: 16, bytes: 24 };
const [BRANCH_PAGE, LEAF_PAGE, OVERFLOW_PAGE, META_PAGE] = [1, 2, 4, 8];
const [OVERFLOW_NODE, TREE_NODE] = [1, 2];
/** A tree's flags that order its keys or forbid opening it. The list of free pages has integer keys. */
const [TREE_FLAGS, INTEGER_KEYS] = [0x21ff, 8];
/** In builds with 32 bits, or with LMDB's first format. */
const OTHER_MAGIC_AT = 16;

const MOST_UNWRITTEN_PAGES = 2 ** 18;

type Kind = 'free' | 'main' | 'rows';

const wordAt = (bytes: Buffer, at: number): number => Number(bytes.readBigInt64LE(at));

function expect(condition: boolean, what: string): asserts condition {
  if (!condition) throw new Error(what);
}

/** Follows every tree of one committed state, and finds that each page has one use. */
class PageWalk {
  readonly names: string[] = [];
  private readonly file: number;
  private readonly size: number;
  private readonly pageSize: number;
  private readonly transaction: number;
  private readonly lastPage: number;
  /** A mark for each page whose use is known. */
  private readonly taken: Uint8Array;

  constructor(file: number) {
    this.file = file;
    this.size = fstatSync(file).size;
    const first = this.metaAt(0);
    this.pageSize = first.readUInt32LE(META.freeTree + TREE.pageSize);
    const second = this.metaAt(this.pageSize);
    const isSecondLater = wordAt(second, META.transaction) > wordAt(first, META.transaction);
    const [meta, earlier] = isSecondLater ? [second, first] : [first, second];
    this.transaction = wordAt(meta, META.transaction);
    this.lastPage = wordAt(meta, META.lastPage);
    expect(this.size >= 2 * this.pageSize, 'it is cut short');
    expect(this.pageSize > 0 && second.readUInt32LE(META.freeTree) === this.pageSize, 'its two headers disagree');
    // The two headers take turns. With a wrong count in one, LMDB would go back to the state before the last write.
    const isInTurn = this.transaction % 2 === Number(isSecondLater) && this.writerOf(earlier) <= this.writerOf(meta);
    const isNext =
      this.transaction - wordAt(earlier, META.transaction) === 1 || wordAt(earlier, META.transaction) === 0;
    expect(isInTurn && isNext, 'its two headers disagree');
    // Pages that were freed before they were ever written may lie past the end of the file, but never so many.
    expect(this.lastPage >= 1 && this.lastPage < this.size / this.pageSize + MOST_UNWRITTEN_PAGES, 'it is cut short');
    this.taken = new Uint8Array(this.lastPage + 1);

    this.tree(meta.subarray(META.mainTree), 'main');
    this.tree(meta.subarray(META.freeTree), 'free');
  }

  private read(start: number, length: number): Buffer {
    expect(start >= 0 && start + length <= this.size, 'it is cut short');
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.file, bytes, 0, length, start);
    return bytes;
  }

  private metaAt(start: number): Buffer {
    const meta = this.read(start, META.bytes);
    const isMeta = meta.readUInt16LE(PAGE.flags) === META_PAGE && meta.readUInt32LE(META.magic) === MAGIC;
    const hasFlags = (meta.readUInt16LE(META.freeTree + TREE.flags) & TREE_FLAGS) === INTEGER_KEYS;
    expect(isMeta && hasFlags && meta.readUInt16LE(META.version) === 2, 'it does not begin as an LMDB file does');
    return meta;
  }

  /** The transaction that wrote a header's main tree. */
  private writerOf(meta: Buffer): number {
    const root = wordAt(meta, META.mainTree + TREE.root);
    return root === -1 ? 0 : wordAt(this.read(root * this.pageSize, PAGE.bytes), PAGE.transaction);
  }

  private take(first: number, span: number): void {
    expect(first >= 2 && span >= 1 && first + span - 1 <= this.lastPage, `page ${first} is out of range`);
    for (let number = first; number < first + span; number++) {
      expect(this.taken[number] === 0, `page ${number} has two uses`);
      this.taken[number] = 1;
    }
  }

  private page(number: number, kind: number, span = 1): Buffer {
    expect((number + span) * this.pageSize <= this.size, 'it is cut short');
    this.take(number, span);
    const page = this.read(number * this.pageSize, kind === OVERFLOW_PAGE ? PAGE.bytes : this.pageSize);
    const isWhole = wordAt(page, PAGE.number) === number && this.isCommitted(page, PAGE.transaction);
    const hasSpan = kind !== OVERFLOW_PAGE || page.readUInt32LE(PAGE.span) === span;
    expect(isWhole && hasSpan && page.readUInt16LE(PAGE.flags) === kind, `page ${number} has a wrong header`);
    return page;
  }

  private isCommitted(bytes: Buffer, at: number): boolean {
    return bytes.readBigUInt64LE(at) <= this.transaction;
  }

  private tree(tree: Buffer, kind: Kind): void {
    const [root, depth] = [wordAt(tree, TREE.root), tree.readUInt16LE(TREE.depth)];
    expect(kind === 'free' || tree.readUInt16LE(TREE.flags) === 0, 'a table has wrong flags');
    const rows = root === -1 && depth === 0 ? 0 : this.subtree(root, depth, kind, undefined, undefined);
    expect(rows === wordAt(tree, TREE.rows), 'a table has another number of rows than it counts');
  }

  /** Gives the number of rows under a page, whose keys must be from `least` and before `bound`. */
  private subtree(number: number, depth: number, kind: Kind, least?: Buffer, bound?: Buffer): number {
    const isLeaf = depth === 1;
    const page = this.page(number, isLeaf ? LEAF_PAGE : BRANCH_PAGE);
    const fault = `page ${number} is out of order`;
    const body = page.subarray(PAGE.bytes);
    const [lower, upper] = [page.readUInt16LE(PAGE.lower), page.readUInt16LE(PAGE.upper)];
    expect(lower > 0 && lower % 2 === 0 && lower <= upper && upper < body.length, fault);
    const starts = Array.from({ length: lower / 2 }, (_, index) => body.readUInt16LE(2 * index));
    // Nodes fill the page from `upper` to its end, each with an even length.
    const ends = new Map([...starts].sort((a, b) => a - b).map((start, i, all) => [start, all[i + 1] ?? body.length]));
    expect(ends.size === starts.length && Math.min(...starts) === upper, fault);
    const nodes = starts.map((start) => body.subarray(start, ends.get(start)));
    expect(
      nodes.every((node) => node.length >= NODE.bytes),
      fault,
    );
    const keys = nodes.map((node) => node.subarray(NODE.bytes, NODE.bytes + node.readUInt16LE(NODE.keySize)));
    const sortable = keys.map((key) => (kind === 'free' ? Buffer.from(key).reverse() : key));

    let rows = 0;
    for (const [index, node] of nodes.entries()) {
      // A branch's first key is not used.
      const key = isLeaf || index > 0 ? sortable[index] : least;
      const next = sortable.at(index + 1) ?? bound;
      expect(!key || ((!least || least.compare(key) <= 0) && (!next || key.compare(next) < 0)), fault);
      const flags = node.readUInt16LE(NODE.flags);
      const stored = !isLeaf ? 0 : flags === OVERFLOW_NODE ? OVERFLOW.bytes : node.readUInt32LE(NODE.size);
      const even = (length: number): number => length + (length % 2);
      const valueAt = NODE.bytes + node.readUInt16LE(NODE.keySize);
      expect(node.length === even(valueAt + stored), fault);
      if (isLeaf) this.row(keys[index], node, node.subarray(valueAt, valueAt + stored), kind, fault);
      rows += isLeaf ? 1 : this.subtree(node.readUIntLE(0, 6), depth - 1, kind, key, next);
    }
    return rows;
  }

  private row(key: Buffer, node: Buffer, stored: Buffer, kind: Kind, fault: string): void {
    const [flags, size] = [node.readUInt16LE(NODE.flags), node.readUInt32LE(NODE.size)];
    if (kind === 'main') {
      expect(flags === TREE_NODE && size === TREE.bytes, fault);
      this.names.push(key.toString().replace(/\0$/, ''));
      return this.tree(stored, 'rows');
    }
    expect(flags === 0 || flags === OVERFLOW_NODE, fault);
    let value = stored;
    if (flags === OVERFLOW_NODE) {
      const [first, span] = [wordAt(stored, OVERFLOW.number), wordAt(stored, OVERFLOW.span)];
      expect(PAGE.bytes + size <= span * this.pageSize && this.isCommitted(stored, OVERFLOW.transaction), fault);
      this.page(first, OVERFLOW_PAGE, span);
      if (kind === 'free') value = this.read(first * this.pageSize + PAGE.bytes, size);
    }
    if (kind === 'free') this.freePages(value, fault);
  }

  /** A count, and so many words: a page's number, a run's negative length before its first page, or zero. */
  private freePages(list: Buffer, fault: string): void {
    const count = wordAt(list, 0);
    expect(count >= 0 && 8 * (count + 1) <= list.length, fault);
    for (let index = 1; index <= count; index++) {
      const word = wordAt(list, 8 * index);
      if (word < 0) this.take(wordAt(list, 8 * ++index), -word);
      else if (word > 0) this.take(word, 1);
    }
  }
}

function headersOf(file: number): Buffer {
  // Both are in the first two pages, whatever their size.
  const bytes = Buffer.alloc(2 * 65_536);
  readSync(file, bytes, 0, bytes.length, 0);
  return bytes;
}

/**
 * Gives the fault in the structure of an LMDB file, or else the names of its tables. Neither, if the file is from another
 * kind of build, or another process writes to it meanwhile.
 */
export function checkPages(path: string): { fault?: string; names?: string[] } {
  const file = openSync(path, 'r');
  try {
    const headers = headersOf(file);
    if (endianness() === 'BE' || headers.readUInt32LE(OTHER_MAGIC_AT) === MAGIC) return {};
    try {
      return { names: new PageWalk(file).names };
    } catch (error) {
      if ('syscall' in (error as Error)) throw error;
      return headers.equals(headersOf(file)) ? { fault: (error as Error).message } : {};
    }
  } finally {
    closeSync(file);
  }
}
