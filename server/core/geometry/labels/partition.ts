import { IntList } from '../arrays.ts';
import { hexagonColumn, hexagonRow } from '../theta/hexagons.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';
import type { Footprint, LabelSet } from './label-set.ts';
import { timeOrder } from './order.ts';
import { sweep } from './sweep.ts';
import { Volumes } from './volume.ts';

const LABELS_PER_SLICE = 16_384;
const MOST_COLOURS = 7;

const modulo = (value: number, by: number): number => ((value % by) + by) % by;

/** Colours tiles so that all labels in one tile overlap, and none in two tiles of one colour do. */
function colourOf(x: number, y: number, { width, height, isDisc }: Footprint): number {
  // Discs of one or two steps overlap just where squares do, and no hexagon of whole steps would fit them.
  if (!isDisc || width <= 2) return modulo(Math.floor(x / width), 2) + 2 * modulo(Math.floor(y / height), 2);
  // Just under √3 / 2, so that opposite corners are less than a diameter apart.
  const across = Math.floor((866 * width) / 1000);
  const row = hexagonRow(x, y, across);
  return modulo(hexagonColumn(x, row, across) - Math.floor(row / 2) + 3 * row, MOST_COLOURS);
}

/**
 * Gives boxes to the labels of one colour, the best of 4 or 7. Where all labels overlap, taking them by weight is the
 * optimum, so the volume is at least a quarter or a seventh of the greatest possible.
 */
export function* partition(labels: LabelSet): Work {
  const order = yield* timeOrder(labels);
  const colours = Array.from({ length: MOST_COLOURS }, () => new IntList());
  yield* inSlices(order, LABELS_PER_SLICE, (from, to) => {
    for (const label of order.subarray(from, to)) {
      colours[colourOf(labels.x[label], labels.y[label], labels.footprint)].push(label);
    }
  });

  const volumes = new Volumes(labels);
  const totals: number[] = [];
  for (const colour of colours) {
    yield* sweep(labels, colour.view());
    totals.push(colour.view().reduce((sum, label) => sum + volumes.of(label), 0));
  }
  colours.splice(totals.indexOf(Math.max(...totals)), 1);
  for (const { items, length } of colours) {
    yield* inSlices({ length }, 4 * LABELS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) labels.clearBox(items[i]);
    });
  }
}
