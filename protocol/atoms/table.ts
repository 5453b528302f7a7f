import { mixDouble, mixInteger, mixText } from '../hash.ts';
import { atOnce, inSlices, type Steps } from '../slices.ts';
import type { Layout } from './layouts.ts';
import { ATOMS_PER_SLICE, Rows, type TableDelta } from './rows.ts';

// A slot's state. Every slot that is not FREE or KEPT is in the journal.
const FREE = 0;
const KEPT = 1;
const ADDED = 2;
const REMOVED = 3;
/** Removed, then put back. */
const RESTORED = 4;
/** Added, then removed: no longer in its chain. */
const VOID = 5;

const NONE = -1;
const INITIAL_SLOTS = 8;
/** More than a writer puts between two pauses. */
const HEADROOM = 16_384;
const BATCH = 32;
/** The last element takes the sum of what was read, so that the compiler keeps the reads. */
const heads = new Int32Array(BATCH + 1);
const draft = new Float64Array(6);

function fillDraft(a: number, b: number, c: number, d: number, e: number, f: number): Float64Array {
  // Adding 0 turns -0 into 0, so that equal atoms have equal bits.
  draft[0] = a + 0;
  draft[1] = b + 0;
  draft[2] = c + 0;
  draft[3] = d + 0;
  draft[4] = e + 0;
  draft[5] = f + 0;
  return draft;
}

/**
 * A set of atoms, at most one for each key, that remembers its net change since the last commit. Writers need not be
 * careful: putting what is there, deleting what is not, and a change that is undone all leave no trace in the delta.
 */
export class AtomTable {
  readonly layout: Layout;
  /** How many atoms there are now. */
  size = 0;
  /** The sum of the atoms' hashes modulo 2³², as of the last commit. */
  checksum = 0;

  private readonly seed: number;
  /** A slot is an atom's columns, then eight bytes that `links` reads as the next slot in its chain and its state. */
  private readonly stride: number;
  private slots: Float64Array;
  private links: Int32Array;
  private chains = new Int32Array(2 * INITIAL_SLOTS).fill(NONE);
  private texts: string[] = [];
  private used = 0;
  private firstFree = NONE;
  private journal: number[] = [];
  private committedSize = 0;
  /** How many slots are REMOVED. */
  private removals = 0;

  constructor(layout: Layout, seed: number) {
    this.layout = layout;
    this.seed = seed;
    this.stride = layout.width + 1;
    this.slots = new Float64Array(INITIAL_SLOTS * this.stride);
    this.links = new Int32Array(this.slots.buffer);
  }

  get bytes(): number {
    return this.slots.byteLength + this.chains.byteLength;
  }

  /** Whether it is large, and may soon have to grow. Its writer should then call `growing` in a pause. */
  get isCrowded(): boolean {
    return (
      this.used > 2 * HEADROOM && this.firstFree === NONE && (this.used + HEADROOM) * this.stride > this.slots.length
    );
  }

  /** Adds the atom with these columns, in place of any other with its key. No column may be NaN. */
  put(a: number, b = 0, c = 0, d = 0, e = 0, f = 0): void {
    this.putFrom(fillDraft(a, b, c, d, e, f), 0, '');
  }

  putWithText(text: string, a: number, b = 0, c = 0, d = 0, e = 0, f = 0): void {
    this.putFrom(fillDraft(a, b, c, d, e, f), 0, text);
  }

  /** Removes the atom with this key, if there is one. */
  delete(a: number, b = 0, c = 0, d = 0, e = 0): void {
    this.deleteFrom(fillDraft(a, b, c, d, e, 0), 0);
  }

  putFrom(source: Float64Array, offset: number, text: string): void {
    const { links } = this;
    const { keys, width } = this.layout;
    const chain = this.chainOf(source, offset);
    let present = false;
    // A key has at most two slots: the committed atom, and one added since.
    for (let slot = this.chains[chain]; slot !== NONE;) {
      const link = this.linkOf(slot);
      const next = links[link];
      if (this.agrees(slot, source, offset, 0, keys)) {
        if (this.agrees(slot, source, offset, keys, width) && this.textOf(slot) === text) {
          present = true;
          if (links[link + 1] === REMOVED) {
            links[link + 1] = RESTORED;
            this.size++;
            this.removals--;
          }
        } else this.remove(slot, chain);
      }
      slot = next;
    }
    if (!present) this.add(source, offset, text, chain);
  }

  deleteFrom(source: Float64Array, offset: number): void {
    const chain = this.chainOf(source, offset);
    for (let slot = this.chains[chain]; slot !== NONE;) {
      const next = this.links[this.linkOf(slot)];
      if (this.agrees(slot, source, offset, 0, this.layout.keys)) this.remove(slot, chain);
      slot = next;
    }
  }

  /** Removed atoms need only their keys. */
  apply({ removed, added }: TableDelta): void {
    this.deleteRows(removed, 0, removed.count);
    this.putRows(added, 0, added.count);
  }

  *applying({ removed, added }: TableDelta): Steps {
    yield* inSlices({ length: removed.count }, ATOMS_PER_SLICE, (from, to) => this.deleteRows(removed, from, to));
    for (const pause of inSlices({ length: added.count }, ATOMS_PER_SLICE, (from, to) =>
      this.putRows(added, from, to),
    )) {
      yield pause;
      if (this.isCrowded) yield* this.growing();
    }
  }

  /** Removes every atom. Those put back before the next commit count as unchanged, which is how to recompute. */
  clear(): void {
    for (let slot = 0; this.size > 0; slot++) {
      const state = this.links[this.linkOf(slot) + 1];
      this.remove(slot, state === ADDED ? this.chainOf(this.slots, slot * this.stride) : NONE);
    }
  }

  /** The atoms as of the last commit. */
  committed(): Rows {
    return atOnce(this.listing());
  }

  /** The same. Anything but a commit may happen in its pauses. */
  *listing(): Steps<Rows> {
    const rows = new Rows(this.layout, this.committedSize);
    yield* inSlices({ length: this.used }, 2 * ATOMS_PER_SLICE, (from, to) => {
      for (let slot = from; slot < to; slot++) {
        const state = this.links[this.linkOf(slot) + 1];
        if (state === KEPT || state === REMOVED || state === RESTORED) {
          rows.push(this.slots, slot * this.stride, this.textOf(slot));
        }
      }
    });
    return rows;
  }

  /** The net change since the last commit, if any. */
  commit(): TableDelta | undefined {
    if (this.journal.length === 0) return undefined;
    const delta = this.roomForChange();
    this.settle(delta, 0, this.journal.length);
    return this.endCommit(delta);
  }

  /** The same. The table is unfit for any use until it is done. */
  *committing(): Steps<TableDelta | undefined> {
    if (this.journal.length < ATOMS_PER_SLICE) return this.commit();
    const delta = this.roomForChange();
    yield* inSlices(this.journal, ATOMS_PER_SLICE, (from, to) => this.settle(delta, from, to));
    return this.endCommit(delta);
  }

  /** Doubles its room. It may be read in the pauses, but not written. */
  *growing(): Steps {
    const { stride } = this;
    const links = new Int32Array(2 * this.links.length);
    const chains = new Int32Array(2 * this.chains.length);
    yield* inSlices(chains, 64 * ATOMS_PER_SLICE, (from, to) => chains.fill(NONE, from, to));
    yield* inSlices({ length: this.used }, 2 * ATOMS_PER_SLICE, (from, to) => {
      links.set(this.links.subarray(2 * stride * from, 2 * stride * to), 2 * stride * from);
      for (let slot = from; slot < to; slot++) {
        const link = this.linkOf(slot);
        if (links[link + 1] === VOID || links[link + 1] === FREE) continue;
        const chain = this.chainOf(this.slots, slot * stride, chains);
        links[link] = chains[chain];
        chains[chain] = slot;
      }
    });
    this.links = links;
    this.slots = new Float64Array(links.buffer);
    this.chains = chains;
  }

  /** Undoes everything since the last commit. */
  rollBack(): void {
    for (const slot of this.journal) {
      const link = this.linkOf(slot);
      if (this.links[link + 1] === ADDED) this.remove(slot, this.chainOf(this.slots, slot * this.stride));
      if (this.links[link + 1] === REMOVED) this.size++;
      if (this.links[link + 1] === VOID) this.release(slot);
      else this.links[link + 1] = KEPT;
    }
    this.journal = [];
    this.removals = 0;
  }

  clone(): AtomTable {
    const copy = Object.assign(new AtomTable(this.layout, this.seed), this as object);
    copy.slots = this.slots.slice();
    copy.links = new Int32Array(copy.slots.buffer);
    copy.chains = this.chains.slice();
    copy.texts = this.texts.slice();
    copy.journal = this.journal.slice();
    return copy;
  }

  private deleteRows(rows: Rows, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      if (i % BATCH === 0) this.prefetch(rows, i);
      this.deleteFrom(rows.values, i * this.layout.width);
    }
  }

  private putRows(rows: Rows, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      if (i % BATCH === 0) this.prefetch(rows, i);
      this.putFrom(rows.values, i * this.layout.width, rows.textAt(i));
    }
  }

  /** One buffer of the right size, since making one costs as much as copying dozens of atoms. */
  private roomForChange(): TableDelta {
    const { layout, removals } = this;
    const additions = this.size - this.committedSize + removals;
    const room = new Float64Array((removals + additions) * layout.width);
    return {
      removed: new Rows(layout, room.subarray(0, removals * layout.width)),
      added: new Rows(layout, room.subarray(removals * layout.width)),
    };
  }

  /** Commits a part of the journal. */
  private settle({ removed, added }: TableDelta, from: number, to: number): void {
    for (let entry = from; entry < to; entry++) {
      const slot = this.journal[entry];
      const link = this.linkOf(slot);
      const state = this.links[link + 1];
      this.links[link + 1] = KEPT;
      if (state === ADDED) {
        added.push(this.slots, slot * this.stride, this.textOf(slot));
        this.checksum = (this.checksum + this.hashOf(slot)) >>> 0;
      } else if (state === REMOVED) {
        removed.push(this.slots, slot * this.stride, this.textOf(slot));
        this.checksum = (this.checksum - this.hashOf(slot)) >>> 0;
        this.unlink(slot, this.chainOf(this.slots, slot * this.stride));
        this.release(slot);
      } else if (state === VOID) this.release(slot);
    }
  }

  private endCommit(delta: TableDelta): TableDelta | undefined {
    this.journal = [];
    this.committedSize = this.size;
    this.removals = 0;
    return delta.removed.count + delta.added.count > 0 ? delta : undefined;
  }

  /** Reads the head of each atom's chain, and changes nothing. One look-up waits for memory twice; many can wait together. */
  private prefetch({ values, count }: Rows, first: number): void {
    const { chains, links, slots, stride } = this;
    const length = Math.min(BATCH, count - first);
    for (let i = 0; i < length; i++) heads[i] = this.chainOf(values, (first + i) * this.layout.width);
    for (let i = 0; i < length; i++) heads[i] = chains[heads[i]];
    let sum = 0;
    for (let i = 0; i < length; i++) {
      // NONE becomes slot 0 without a branch, which could not be predicted.
      const slot = heads[i] & ~(heads[i] >> 31);
      sum ^= links[this.linkOf(slot)] ^ slots[slot * stride];
    }
    heads[BATCH] = sum;
  }

  private linkOf(slot: number): number {
    return 2 * ((slot + 1) * this.stride - 1);
  }

  private textOf(slot: number): string {
    return this.layout.text ? this.texts[slot] : '';
  }

  private chainOf(source: Float64Array, offset: number, chains = this.chains): number {
    let hash = 0;
    for (let column = 0; column < this.layout.keys; column++) hash = mixInteger(hash, source[offset + column]);
    return mixInteger(hash, 0) & (chains.length - 1);
  }

  private hashOf(slot: number): number {
    const { integers, width } = this.layout;
    let hash = this.seed;
    for (let column = 0; column < width; column++) {
      const value = this.slots[slot * this.stride + column];
      hash = column < integers ? mixInteger(hash, value) : mixDouble(hash, value);
    }
    return mixInteger(mixText(hash, this.textOf(slot)), 0);
  }

  private agrees(slot: number, source: Float64Array, offset: number, from: number, to: number): boolean {
    const start = slot * this.stride;
    for (let column = from; column < to; column++) {
      if (this.slots[start + column] !== source[offset + column]) return false;
    }
    return true;
  }

  private add(source: Float64Array, offset: number, text: string, chain: number): void {
    let slot = this.firstFree;
    if (slot !== NONE) this.firstFree = this.links[this.linkOf(slot)];
    else {
      if (this.used * this.stride === this.slots.length) {
        atOnce(this.growing());
        chain = this.chainOf(source, offset);
      }
      slot = this.used++;
    }
    const start = slot * this.stride;
    for (let column = 0; column < this.layout.width; column++) this.slots[start + column] = source[offset + column];
    if (this.layout.text) this.texts[slot] = text;
    const link = this.linkOf(slot);
    this.links[link] = this.chains[chain];
    this.links[link + 1] = ADDED;
    this.chains[chain] = slot;
    this.journal.push(slot);
    this.size++;
  }

  private remove(slot: number, chain: number): void {
    const at = this.linkOf(slot) + 1;
    const state = this.links[at];
    if (state === KEPT) this.journal.push(slot);
    else if (state === ADDED) this.unlink(slot, chain);
    else if (state !== RESTORED) return;
    this.links[at] = state === ADDED ? VOID : REMOVED;
    if (state !== ADDED) this.removals++;
    this.size--;
  }

  private unlink(slot: number, chain: number): void {
    const next = this.links[this.linkOf(slot)];
    let before = this.chains[chain];
    if (before === slot) this.chains[chain] = next;
    else {
      while (this.links[this.linkOf(before)] !== slot) before = this.links[this.linkOf(before)];
      this.links[this.linkOf(before)] = next;
    }
  }

  private release(slot: number): void {
    const link = this.linkOf(slot);
    this.links[link] = this.firstFree;
    this.links[link + 1] = FREE;
    this.firstFree = slot;
    if (this.layout.text) this.texts[slot] = '';
  }
}
