import type { LabelsSpec } from '../../../client-sdk/index.ts';
import { clamp } from '../../format/numbers.ts';
import type { Pair } from '../../map/mercator.ts';
import type { Survey } from '../../survey/survey.ts';

// A query gives a label's size on the plane, and a map wants it in pixels. The two agree at one whole zoom level, and
// at each other level but for a power of two. So any size names one box in pixels, whatever the zoom of whoever wrote
// it, and links and rooms need carry nothing else.

type Sized = Pick<LabelsSpec, 'size' | 'shape'>;
type Scaled = Pick<Survey, 'pixelSpans' | 'resolution'>;

/** A box is at least this high in pixels, and less than twice it. */
export const LEAST_HEIGHT = 24;
export const MOST_WIDTH = 320;
/** In steps of the plane. A size is rounded to whole ones, and must fit the plane. */
const [LEAST_STEPS, MOST_STEPS] = [100, 2 ** 30];

/** The length on the plane to allow for each pixel at zoom 0. Where the plane is askew to the map, a box needs more. */
function pixelLength([width, height]: Pair, shape: Sized['shape'], { pixelSpans }: Scaled): number {
  const aspect = Math.max(width / height, height / width);
  return Math.max(
    ...pixelSpans.map(([along, askew]) => (shape === 'disc' ? Math.hypot(along, askew) : along + aspect * askew)),
  );
}

/** A size as a box in whole pixels, and the zoom level at which it is that box. */
export function boxOf({ size, shape }: Sized, survey: Scaled): { box: Pair; level: number } {
  const sides: Pair = typeof size === 'number' ? [size, size] : [...size];
  const [width, height] = sides.map((side) => side / pixelLength(sides, shape, survey));
  const level = Math.ceil(Math.log2((LEAST_HEIGHT - 0.25) / height));
  return { box: [clamp(Math.round(width * 2 ** level), 1, MOST_WIDTH), Math.round(height * 2 ** level)], level };
}

/** The size that is this box at a zoom level, or at the nearest level that the plane can serve. */
export function sizeOf(box: Pair, shape: Sized['shape'], level: number, survey: Scaled): LabelsSpec['size'] {
  const sides = box.map((side) => side * pixelLength(box, shape, survey));
  const levelAt = (side: number, steps: number): number => Math.log2(side / (steps * survey.resolution));
  const served = clamp(
    level,
    Math.ceil(levelAt(Math.max(...sides), MOST_STEPS)),
    Math.floor(levelAt(Math.min(...sides), LEAST_STEPS)),
  );
  const [width, height] = sides.map((side) => Number((side / 2 ** served).toPrecision(4)));
  return width === height ? width : [width, height];
}
