import { inSlices } from '../triangulation/slices.ts';
import type { Work } from '../work.ts';
import { CellTrees } from './cell-trees.ts';
import { LabelHeap } from './heap.ts';
import type { LabelSet } from './label-set.ts';
import { Room } from './room.ts';
import { Volumes } from './volume.ts';

const STEPS_PER_SLICE = 30_000;
const LABELS_PER_SLICE = 16_384;

/**
 * Gives boxes to the labels that have none: always the box of the greatest volume that is still possible. Room only
 * shrinks, so a label's last known volume is a bound, and it is measured again only when that bound leads.
 */
export function* greedy(labels: LabelSet): Work {
  const volumes = new Volumes(labels);
  const room = new Room(yield* CellTrees.of(labels), 'all');
  const waiting = new LabelHeap(labels);
  yield* inSlices({ length: labels.size }, LABELS_PER_SLICE, (from, to) => {
    for (let label = from; label < to; label++) {
      if (!labels.hasBox(label)) waiting.push(label, volumes.of(label, -Infinity, Infinity));
    }
  });
  const placeSlice = (): void => {
    for (room.steps = 0; waiting.size > 0 && room.steps < STEPS_PER_SLICE;) {
      const label = waiting.pop();
      if (!room.measure(label)) continue;
      const volume = volumes.of(label, room.start, room.end);
      if (waiting.wouldLead(label, volume)) room.grant(label);
      else waiting.push(label, volume);
    }
  };
  for (placeSlice(); waiting.size > 0; placeSlice()) yield 1 - waiting.size / labels.size;
}
