import { withCapacity } from '../geometry/arrays.ts';
import { copyInSlices } from '../geometry/slices.ts';
import type { Work } from '../geometry/work.ts';
import { bytesOfIds } from './footprint.ts';
import { NO_ROW } from './store.ts';
import { StringDictionary, type StringDictionaryImage } from './string-dictionary.ts';

/** A record's place in its log. Places are compared key by key, in this order. */
export interface Place {
  stamp: number;
  partition: number;
  offset: number;
}

/** A record that says something about an id: an event, or its deletion. */
export interface Revision extends Place {
  id: string;
  version?: number;
}

export interface IdentitiesImage {
  ids: StringDictionaryImage;
  numbers: Float64Array;
  links: Int32Array;
  histories: Float64Array;
}

// An id's state. Each part is a greatest or a least over its records, so their order of arrival cannot matter.
/** Its greatest version, the place of that version's last record, and the time until which it must be remembered. */
const [VERSION, STAMP, OFFSET, UNTIL, NUMBERS] = [0, 1, 2, 3, 4];
const [PARTITION, ROW, HISTORY, LINKS] = [0, 1, 2, 3];
/** Only an id that was deleted or repeated has a history: the places of the version's first record and last deletion. */
const [FIRST, DELETION, HISTORY_NUMBERS] = [0, 3, 6];
const NO_HISTORY = -1;
const NOWHERE: Place = { stamp: -Infinity, partition: 0, offset: 0 };
const SEED = 3;
/** Long work pauses after so many ids. */
const SLICE_IDS = 8192;

const compare = (a: Place, b: Place): number =>
  a.stamp !== b.stamp ? a.stamp - b.stamp : a.partition - b.partition || a.offset - b.offset;

/**
 * Which record stands for each id. The greatest (version, place) wins, and is deleted if any record of its version
 * comes before a deletion in the log. Without versions, every record counts as a version of its own.
 */
export class Identities {
  private readonly ids = new StringDictionary(SEED);
  private numbers: Float64Array = new Float64Array(0);
  private links: Int32Array = new Int32Array(0);
  private histories: Float64Array = new Float64Array(0);
  private historiesEnd = 0;

  static from({ ids, numbers, links, histories }: IdentitiesImage): Identities {
    const identities = new Identities();
    identities.ids.restore(ids);
    return Object.assign(identities, { numbers, links, histories, historiesEnd: histories.length });
  }

  get size(): number {
    return this.ids.size;
  }

  get bytes(): number {
    return bytesOfIds(this.ids.image(), 8 * this.historiesEnd);
  }

  /** The slot of an id that has been met. */
  find(id: string): number | undefined {
    return this.ids.find(id);
  }

  /** The slot of an id, by which the other methods know it. */
  slotOf(id: string): number {
    const { size } = this;
    const slot = this.ids.add(id);
    if (slot < size) return slot;
    this.reserve(slot + 1);
    this.forget(slot);
    this.setRow(slot, NO_ROW);
    return slot;
  }

  idOf(slot: number): string {
    return this.ids.textOf(slot);
  }

  /** It depends on the id alone, so replicas agree on it. */
  hashOf(slot: number): number {
    return this.ids.hashes[slot];
  }

  /** The time until which the id must be remembered. */
  untilOf(slot: number): number {
    return this.numbers[NUMBERS * slot + UNTIL];
  }

  rowOf(slot: number): number {
    return this.links[LINKS * slot + ROW];
  }

  setRow(slot: number, row: number): void {
    this.links[LINKS * slot + ROW] = row;
  }

  isDeleted(slot: number): boolean {
    return this.hasHistory(slot) && compare(this.placeOf(slot, FIRST), this.placeOf(slot, DELETION)) < 0;
  }

  /** Takes in an event's record, and says whether it is the greatest so far. */
  offer(slot: number, revision: Revision, until: number): boolean {
    const { version = 0 } = revision;
    const known = this.numbers[NUMBERS * slot + VERSION];
    this.rememberUntil(slot, until);
    if (version < known) return false;
    const wins = version > known || compare(revision, this.winnerOf(slot)) >= 0;
    if (version === known && revision.version !== undefined) {
      this.startHistory(slot);
      if (compare(revision, this.placeOf(slot, FIRST)) < 0) this.setPlace(slot, FIRST, revision);
    } else if (wins && this.hasHistory(slot)) this.setPlace(slot, FIRST, revision);
    this.numbers[NUMBERS * slot + VERSION] = version;
    if (wins) this.setWinner(slot, revision);
    return wins;
  }

  delete(slot: number, place: Place, until: number): void {
    this.rememberUntil(slot, until);
    this.startHistory(slot);
    if (compare(place, this.placeOf(slot, DELETION)) > 0) this.setPlace(slot, DELETION, place);
  }

  /** Lets a record meet its id as new, if all that was heard of it came earlier in the log and is before `horizon`. */
  forgetIfStale(slot: number, place: Place, horizon: number): void {
    if (this.untilOf(slot) >= horizon || this.numbers[NUMBERS * slot + VERSION] === -Infinity) return;
    if (compare(place, this.winnerOf(slot)) <= 0) return;
    if (!this.hasHistory(slot) || compare(place, this.placeOf(slot, DELETION)) > 0) this.forget(slot);
  }

  /** A table of only these slots' ids, in their order, for a store whose rows have moved to `newRows`. */
  *compacted(slots: Int32Array, newRows: Int32Array): Work<Identities> {
    const kept = new Identities();
    kept.reserve(this.size);
    for (let i = 0; i < slots.length; i++) {
      if (i % SLICE_IDS === 0) yield;
      const row = this.rowOf(slots[i]);
      kept.copy(this, slots[i], row === NO_ROW ? NO_ROW : newRows[row]);
    }
    return kept;
  }

  /** The states are copied, since they change in place. They must not until the work is done. */
  *image(): Work<IdentitiesImage> {
    return {
      ids: this.ids.image(true),
      numbers: yield* copyInSlices(this.numbers.subarray(0, NUMBERS * this.size)),
      links: yield* copyInSlices(this.links.subarray(0, LINKS * this.size)),
      histories: yield* copyInSlices(this.histories.subarray(0, this.historiesEnd)),
    };
  }

  private copy(from: Identities, fromSlot: number, row: number): void {
    const slot = this.ids.copy(from.ids, fromSlot);
    for (let i = 0; i < NUMBERS; i++) this.numbers[NUMBERS * slot + i] = from.numbers[NUMBERS * fromSlot + i];
    this.links[LINKS * slot + PARTITION] = from.links[LINKS * fromSlot + PARTITION];
    this.links[LINKS * slot + HISTORY] = NO_HISTORY;
    this.setRow(slot, row);
    if (!from.hasHistory(fromSlot)) return;
    this.startHistory(slot);
    for (const part of [FIRST, DELETION]) this.setPlace(slot, part, from.placeOf(fromSlot, part));
  }

  private reserve(slots: number): void {
    if (NUMBERS * slots > this.numbers.length) this.numbers = withCapacity(this.numbers, NUMBERS * slots);
    if (LINKS * slots > this.links.length) this.links = withCapacity(this.links, LINKS * slots);
  }

  private forget(slot: number): void {
    this.numbers[NUMBERS * slot + VERSION] = this.numbers[NUMBERS * slot + UNTIL] = -Infinity;
    this.links[LINKS * slot + HISTORY] = NO_HISTORY;
    this.setWinner(slot, NOWHERE);
  }

  private rememberUntil(slot: number, until: number): void {
    if (until > this.untilOf(slot)) this.numbers[NUMBERS * slot + UNTIL] = until;
  }

  private winnerOf(slot: number): Place {
    const at = NUMBERS * slot;
    const partition = this.links[LINKS * slot + PARTITION];
    return { stamp: this.numbers[at + STAMP], partition, offset: this.numbers[at + OFFSET] };
  }

  private setWinner(slot: number, { stamp, partition, offset }: Place): void {
    this.numbers[NUMBERS * slot + STAMP] = stamp;
    this.numbers[NUMBERS * slot + OFFSET] = offset;
    this.links[LINKS * slot + PARTITION] = partition;
  }

  private hasHistory(slot: number): boolean {
    return this.links[LINKS * slot + HISTORY] !== NO_HISTORY;
  }

  /** Until there is one, the winner is its version's only record. */
  private startHistory(slot: number): void {
    if (this.hasHistory(slot)) return;
    this.links[LINKS * slot + HISTORY] = this.historiesEnd;
    this.histories = withCapacity(this.histories, (this.historiesEnd += HISTORY_NUMBERS));
    this.setPlace(slot, FIRST, this.winnerOf(slot));
    this.setPlace(slot, DELETION, NOWHERE);
  }

  private placeOf(slot: number, part: number): Place {
    const at = this.links[LINKS * slot + HISTORY] + part;
    return { stamp: this.histories[at], partition: this.histories[at + 1], offset: this.histories[at + 2] };
  }

  private setPlace(slot: number, part: number, { stamp, partition, offset }: Place): void {
    const at = this.links[LINKS * slot + HISTORY] + part;
    this.histories[at] = stamp;
    this.histories[at + 1] = partition;
    this.histories[at + 2] = offset;
  }
}
