import { withCapacity } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import type { Work } from '../work.ts';
import { AROUND } from './grid.ts';
import { LabelHeap } from './heap.ts';
import { FreeBoxFinder } from './room.ts';
import type { LabelStructure } from './structure.ts';

const STEPS_PER_SLICE = 15_000;
/** A label that is older than the one added this long before it loosens the bounds of the time tree. */
const FAR_LATE = 1024;
const [QUEUED, REMOVED] = [1, 2];

/**
 * Keeps the boxes of the `online` method right as labels come and go, at any time. That method gives each label the
 * largest box that higher ranks leave it. So a change only travels down the ranks, and each label is settled once.
 */
export class Repair {
  /** How many labels are removed or far out of order, and so slow the structure until it is built again. */
  clutter = 0;
  private readonly structure: LabelStructure;
  private readonly room: FreeBoxFinder;
  private readonly queue: LabelHeap;
  private flags: Uint8Array;

  constructor(structure: LabelStructure) {
    this.structure = structure;
    this.room = new FreeBoxFinder(structure.cells);
    this.queue = new LabelHeap(structure.labels);
    this.flags = new Uint8Array(structure.labels.capacity);
  }

  get bytes(): number {
    return this.flags.byteLength + this.queue.bytes;
  }

  /** Takes in the label that was last added to the set. */
  insert(label: number): void {
    const { time, capacity } = this.structure.labels;
    this.flags = withCapacity(this.flags, capacity);
    this.structure.insert(label);
    if (label >= FAR_LATE && time[label] < time[label - FAR_LATE]) this.clutter++;
    this.enqueue(label);
  }

  remove(label: number): void {
    this.enqueue(label);
    this.flags[label] |= REMOVED;
    this.clutter++;
  }

  /** The structure is fit to read only when this is done. */
  *settle(): Work {
    while (this.settleSlice()) yield;
  }

  private settleSlice(): boolean {
    const { queue, room } = this;
    for (room.steps = 0; queue.size > 0 && room.steps < STEPS_PER_SLICE;) this.settleOne(queue.pop());
    return queue.size > 0;
  }

  private settleOne(label: number): void {
    const { structure, room, flags } = this;
    const { labels, cells } = structure;
    const [time, oldStart, oldEnd] = [labels.time[label], labels.start[label], labels.end[label]];
    flags[label] &= ~QUEUED;
    room.steps += AROUND;
    if (flags[label] & REMOVED) room.start = room.end = time;
    else room.measure(label);
    const { start, end } = room;
    if (start === oldStart && end === oldEnd) return;
    structure.setBox(label, start, end);

    // Only the labels between the old side and the new one see a difference.
    const { around } = labels.grid;
    for (let k = AROUND * labels.cell[label], last = k + AROUND; k < last; k++) {
      if (around[k] === NONE) continue;
      const root = cells.roots[around[k]];
      if (end !== oldEnd) this.wakeLater(root, label, Math.min(end, oldEnd), Math.max(end, oldEnd), end < oldEnd);
      if (start !== oldStart) this.wakeEarlier(root, label, Math.min(start, oldStart), Math.max(start, oldStart));
    }
  }

  /** Those with `from` ≤ time < `to` that reach back past the label, or to it if it has given way. */
  private wakeLater(node: number, label: number, from: number, to: number, hasShrunk: boolean): void {
    const { labels, cells } = this.structure;
    const now = labels.time[label];
    while (node !== NONE && (hasShrunk ? cells.earliestStart(node) <= now : cells.earliestStart(node) < now)) {
      this.room.steps++;
      const time = cells.time(node);
      if (time >= from && time < to) {
        if (hasShrunk ? labels.start[node] <= now : labels.start[node] < now) this.wake(node, label);
        this.wakeLater(cells.left(node), label, from, to, hasShrunk);
      }
      node = time < to ? cells.right(node) : cells.left(node);
    }
  }

  /** Those with `from` < time ≤ `to` that reach the label. Any of its own time are left to `wakeLater`. */
  private wakeEarlier(node: number, label: number, from: number, to: number): void {
    const { labels, cells } = this.structure;
    const now = labels.time[label];
    while (node !== NONE && cells.latestEnd(node) >= now) {
      this.room.steps++;
      const time = cells.time(node);
      const isEarlyEnough = time <= to && time < now;
      if (time > from && isEarlyEnough) {
        if (labels.end[node] >= now) this.wake(node, label);
        this.wakeEarlier(cells.left(node), label, from, to);
      }
      node = isEarlyEnough ? cells.right(node) : cells.left(node);
    }
  }

  private wake(other: number, label: number): void {
    const { labels } = this.structure;
    if (labels.overlap(other, label) && labels.outranks(label, other)) this.enqueue(other);
  }

  private enqueue(label: number): void {
    if (this.flags[label] !== 0) return;
    this.flags[label] = QUEUED;
    this.queue.push(label, this.structure.labels.weight[label]);
  }
}
