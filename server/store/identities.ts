import { withCapacity } from '../geometry/arrays.ts';
import type { Work } from '../geometry/work.ts';
import { NO_ROW } from './store.ts';
import { Texts, type TextsImage } from './texts.ts';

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
  ids: TextsImage;
  states: Float64Array;
}

// An id's state. Each part is a greatest or a least over its records, so their order of arrival cannot matter.
const VERSION = 0;
/** The places of the last and the first record of that version, and of the last deletion: three numbers each. */
const [WINNER, FIRST, DELETION] = [1, 4, 7];
/** It may be forgotten once this time has left the retention. */
const UNTIL = 10;
const ROW = 11;
const STRIDE = 12;
const UNHEARD_OF = Float64Array.from({ length: STRIDE }, (_, i) => (i === ROW ? NO_ROW : -Infinity));
const SEED = 3;
/** Long work pauses after so many ids. */
const SLICE_IDS = 8192;

/**
 * Which record stands for each id. The greatest (version, place) wins, and is deleted if any record of its version
 * comes before a deletion in the log. Without versions, every record counts as a version of its own.
 */
export class Identities {
  private readonly ids = new Texts(SEED);
  private states: Float64Array = new Float64Array(0);

  static from({ ids, states }: IdentitiesImage): Identities {
    const identities = new Identities();
    identities.ids.restore(ids);
    identities.states = states;
    return identities;
  }

  get size(): number {
    return this.ids.size;
  }

  /** The slot of an id, by which the other methods know it. */
  slotOf(id: string): number {
    const { size } = this;
    const slot = this.ids.add(id);
    if (slot === size) this.setState(slot, UNHEARD_OF);
    return slot;
  }

  rowOf(slot: number): number {
    return this.states[STRIDE * slot + ROW];
  }

  setRow(slot: number, row: number): void {
    this.states[STRIDE * slot + ROW] = row;
  }

  isDeleted(slot: number): boolean {
    const at = STRIDE * slot;
    const { states } = this;
    for (let i = 0; i < 3; i++) {
      if (states[at + FIRST + i] !== states[at + DELETION + i])
        return states[at + FIRST + i] < states[at + DELETION + i];
    }
    return false;
  }

  /** Takes in an event's record, and says whether it is the greatest so far. */
  offer(slot: number, revision: Revision, until: number): boolean {
    const at = STRIDE * slot;
    const { version = 0 } = revision;
    const known = this.states[at + VERSION];
    this.rememberUntil(at, until);
    if (version < known) return false;
    const wins = version > known || this.compare(revision, at + WINNER) >= 0;
    const isFirst = revision.version === undefined ? wins : version > known || this.compare(revision, at + FIRST) < 0;
    this.states[at + VERSION] = version;
    if (wins) this.setPlace(at + WINNER, revision);
    if (isFirst) this.setPlace(at + FIRST, revision);
    return wins;
  }

  delete(slot: number, place: Place, until: number): void {
    const at = STRIDE * slot;
    this.rememberUntil(at, until);
    if (this.compare(place, at + DELETION) > 0) this.setPlace(at + DELETION, place);
  }

  /** Lets a record meet its id as new, if all that was heard of it came earlier in the log and is before `horizon`. */
  forgetIfStale(slot: number, place: Place, horizon: number): void {
    const at = STRIDE * slot;
    if (this.states[at + UNTIL] >= horizon || this.states[at + VERSION] === -Infinity) return;
    if (this.compare(place, at + WINNER) <= 0 || this.compare(place, at + DELETION) <= 0) return;
    this.states.fill(-Infinity, at, at + ROW);
  }

  /**
   * A table for a compacted store. Of the ids that have no event there, it keeps those that are wanted until `horizon`
   * or later, and of these the `most` that are wanted longest.
   */
  *compacted(newRows: Int32Array, horizon: number, most: number): Work<Identities> {
    const { size, states } = this;
    const newRowOf = (slot: number): number => (this.rowOf(slot) === NO_ROW ? NO_ROW : newRows[this.rowOf(slot)]);
    const untils = new Float64Array(size);
    let remembered = 0;
    for (let slot = 0; slot < size; slot++) {
      const until = states[STRIDE * slot + UNTIL];
      if (until >= horizon && newRowOf(slot) === NO_ROW) untils[remembered++] = until;
      if (slot % SLICE_IDS === 0) yield;
    }
    const cut = remembered > most ? untils.subarray(0, remembered).sort()[remembered - most] : horizon;

    const kept = new Identities();
    kept.states = new Float64Array(STRIDE * size);
    for (let slot = 0; slot < size; slot++) {
      if (slot % SLICE_IDS === 0) yield;
      const row = newRowOf(slot);
      if (row === NO_ROW && states[STRIDE * slot + UNTIL] < cut) continue;
      const newSlot = kept.ids.copy(this.ids, slot);
      kept.setState(newSlot, states.subarray(STRIDE * slot, STRIDE * (slot + 1)));
      kept.setRow(newSlot, row);
    }
    return kept;
  }

  /** The states are copied, since they change in place. They must not until the work is done. */
  *image(): Work<IdentitiesImage> {
    const states = new Float64Array(STRIDE * this.size);
    for (let start = 0; start < states.length; start += STRIDE * SLICE_IDS) {
      states.set(this.states.subarray(start, Math.min(states.length, start + STRIDE * SLICE_IDS)), start);
      yield;
    }
    return { ids: this.ids.image(), states };
  }

  private setState(slot: number, state: Float64Array): void {
    this.states = withCapacity(this.states, STRIDE * (slot + 1));
    this.states.set(state, STRIDE * slot);
  }

  private rememberUntil(at: number, until: number): void {
    if (until > this.states[at + UNTIL]) this.states[at + UNTIL] = until;
  }

  private compare({ stamp, partition, offset }: Place, at: number): number {
    const { states } = this;
    return stamp - states[at] || partition - states[at + 1] || offset - states[at + 2];
  }

  private setPlace(at: number, { stamp, partition, offset }: Place): void {
    this.states[at] = stamp;
    this.states[at + 1] = partition;
    this.states[at + 2] = offset;
  }
}
