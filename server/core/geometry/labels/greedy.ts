import { lowerBound } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import { AROUND } from './grid.ts';
import { LabelHeap } from './heap.ts';
import type { LabelSet } from './label-set.ts';
import { Volumes } from './volume.ts';

const STEPS_PER_SLICE = 100_000;
/** What taking a label from the heap costs, in labels looked at. */
const HEAP_STEPS = 40;
const LABELS_PER_SLICE = 16_384;

/** The largest box that each label can still have. They lie by cell and then by time, so a trim reads a few runs. */
class Claims {
  steps = 0;
  readonly placeOf: Int32Array;
  readonly start: Float64Array;
  readonly end: Float64Array;
  private readonly labels: LabelSet;
  private readonly members: Int32Array;
  private readonly time: Float64Array;
  /** By cell, where its run begins. */
  private readonly firsts: Int32Array;

  private constructor(labels: LabelSet) {
    const { size, grid } = labels;
    this.labels = labels;
    [this.placeOf, this.members] = [new Int32Array(size), new Int32Array(size)];
    [this.time, this.start, this.end] = [0, 1, 2].map(() => new Float64Array(size));
    this.firsts = new Int32Array(grid.size + 1);
  }

  static *of(labels: LabelSet): Work<Claims> {
    const claims = new Claims(labels);
    const { placeOf, members, time, start, end, firsts } = claims;
    const { size, cell } = labels;
    yield* inSlices(members, 4 * LABELS_PER_SLICE, (from, to) => {
      for (let label = from; label < to; label++) placeOf[label] = firsts[cell[label] + 1]++;
    });
    for (let i = 1; i < firsts.length; i++) firsts[i] += firsts[i - 1];
    yield* inSlices({ length: size }, LABELS_PER_SLICE, (from, to) => {
      for (let label = from; label < to; label++) {
        const place = (placeOf[label] += firsts[cell[label]]);
        members[place] = label;
        time[place] = labels.time[label];
        start[place] = -Infinity;
        end[place] = Infinity;
      }
    });
    return claims;
  }

  /** Keeps the claims of the labels that overlap one clear of its box. Those of its own time start where they are. */
  trimBy(label: number): void {
    const { labels, members, time, start, end, firsts } = this;
    const { around } = labels.grid;
    const [now, from, to] = [labels.time[label], labels.start[label], labels.end[label]];
    for (let k = AROUND * labels.cell[label], stop = k + AROUND; k < stop; k++) {
      if (around[k] === NONE) continue;
      const first = firsts[around[k]];
      const last = firsts[around[k] + 1];
      let later = lowerBound(time, now, first, last);
      let earlier = later - 1;
      for (; later < last && time[later] < to; later++) {
        if (start[later] < now && labels.overlap(members[later], label)) start[later] = now;
      }
      for (; earlier >= first && time[earlier] > from; earlier--) {
        if (end[earlier] > now && labels.overlap(members[earlier], label)) end[earlier] = now;
      }
      this.steps += AROUND + later - earlier;
    }
  }
}

/**
 * Gives boxes to the labels that have none: always the box of the greatest volume that is still possible. Claims only
 * shrink, so a label's place in the heap is put right only when it comes to the top. The labels are in time order.
 */
export function* greedy(labels: LabelSet): Work {
  const volumes = new Volumes(labels);
  const claims = yield* Claims.of(labels);
  const waiting = new LabelHeap(labels);
  let entered = 0;
  const enter = (label: number): void => {
    if (labels.hasBox(label)) claims.trimBy(label);
    else waiting.push(label, volumes.of(label, -Infinity, Infinity));
  };
  const consider = (label: number): void => {
    const start = claims.start[claims.placeOf[label]];
    const end = claims.end[claims.placeOf[label]];
    if (start === labels.time[label]) return;
    const volume = volumes.of(label, start, end);
    if (!waiting.wouldLead(label, volume)) return waiting.push(label, volume);
    labels.start[label] = start;
    labels.end[label] = end;
    claims.trimBy(label);
  };
  /** Says whether more remains. */
  const slice = (): boolean => {
    for (claims.steps = 0; claims.steps < STEPS_PER_SLICE; claims.steps += HEAP_STEPS) {
      if (entered < labels.size) enter(entered++);
      else if (waiting.size > 0) consider(waiting.pop());
      else return false;
    }
    return true;
  };
  while (slice()) yield (entered - waiting.size) / labels.size;
}
