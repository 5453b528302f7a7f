import TinyQueue from 'tinyqueue';
import { IntList } from '../arrays.ts';
import type { Work } from '../work.ts';
import { Arrangement } from './arrangement.ts';
import type { Circles } from './circles.ts';
import { compareStarts, facesOf, type Face } from './faces.ts';
import { GRAIN, outlineOf, type Outline } from './outline.ts';
import { Findings, survivors, type Piece, type Window } from './pieces.ts';
import { HeatCounter, type Saved } from './tally.ts';

export interface PeakSearch {
  readonly circles: Circles;
  readonly top: number;
  readonly min: number;
  /** Whether a face must be hotter than each face that it shares an edge with. */
  readonly peaks: boolean;
  /** Where the plane ends. */
  readonly frame: Window;
  /** The most work to do. Its unit is the test of one circle against one cell. */
  readonly limit: number;
  /** A cell that no more circles cross is swept. It changes the work, never the answer. */
  readonly few?: number;
}

export interface Peak {
  readonly heat: number;
  readonly outline: Outline;
  /** Whole numbers that stay the same while the face's left end does. */
  readonly name: readonly number[];
}

export interface Ranking {
  /** Hottest first, then largest. Absent if the limit was reached. */
  readonly peaks: Peak[] | undefined;
  readonly work: number;
}

interface Cell {
  readonly window: Window;
  readonly crossing: Int32Array;
  /** The tally of the circles that hold all of it. */
  readonly inside: Saved;
  /** No place in it is hotter. */
  readonly bound: number;
  /** How many splits in a row have left it with most of its circles. */
  readonly stuck: number;
}

const FEW = 16;
/**
 * Splitting does not part circles that meet in one facility or run side by side, but a sweep passes them cheaply. So one
 * is tried after so many vain splits, and given up if it takes more work than this for each circle.
 */
const [PATIENCE, TRIAL_COST] = [3, 200];
/** A trial of more round circles than this waits for a cell so small that they hardly meet a second time in it. */
const MANY = 2048;
/** The work of queueing a cell, and of keeping a piece or one of its sides. So the limit bounds the memory too. */
const [CELL_COST, KEEPING_COST] = [60, 60];
const WORK_A_STEP = 100_000;

/** Branch and bound on a quadtree. The cell that may be hottest is split or swept next, so faces settle hottest first. */
class Search {
  readonly ranked: Peak[] = [];
  private readonly request: PeakSearch;
  private readonly arrangement: Arrangement;
  private readonly tally: HeatCounter;
  private readonly min: number;
  private readonly cells = new TinyQueue<Cell>([], (a, b) => b.bound - a.bound);
  private readonly pieces = new TinyQueue<Piece>([], (a, b) => b.heat - a.heat);
  /** The `top` greatest heats of faces that lay whole in a cell. No face that is cooler than them all can be ranked. */
  private readonly sureHeats = new TinyQueue<number>();
  private readonly crossing = new IntList();

  constructor(request: PeakSearch) {
    const { weights } = (this.request = request).circles;
    this.arrangement = new Arrangement(request.circles);
    this.tally = new HeatCounter(weights);
    // Where no client lowers the heat, a peak must beat the places that win none.
    const isMonotone = weights.measure !== 'sum' && weights.capacity === Infinity;
    this.min = request.peaks && isMonotone ? Math.max(request.min, this.tally.heat) : request.min;
  }

  /** It yields the work that it does. */
  *run(): Generator<number, void, void> {
    const { cells, pieces, ranked } = this;
    const { circles, window } = this.arrangement.whole();
    if (circles.length > 0) yield this.enqueue(window, circles, 0);
    while (ranked.length < this.request.top && cells.length + pieces.length > 0) {
      if ((pieces.peek()?.heat ?? -Infinity) > (cells.peek()?.bound ?? -Infinity)) yield* this.settle();
      else yield* this.explore(cells.pop() as Cell);
    }
  }

  private readonly isWanted = (heat: number): boolean =>
    heat > this.min && (this.sureHeats.length < this.request.top || heat >= (this.sureHeats.peek() as number));

  private *explore(cell: Cell): Generator<number, void, void> {
    const { window, crossing, inside, stuck } = cell;
    const { left, bottom, right, top } = window;
    const isLeaf = crossing.length <= (this.request.few ?? FEW) || right - left === 1;
    const isCrowded = this.request.circles.metric === 'l2' && crossing.length > MANY;
    const isWorthTrying = !isCrowded || crossing.length * (right - left) < 8 * this.someRadius(crossing);
    if (isLeaf || (stuck > 0 && stuck % PATIENCE === 0 && isWorthTrying)) {
      if (yield* this.sweep(cell, isLeaf ? Infinity : TRIAL_COST * crossing.length)) return;
    }
    const [x, y] = [(left + right) / 2, (bottom + top) / 2];
    for (const quarter of [
      { left, bottom, right: x, top: y },
      { left: x, bottom, right, top: y },
      { left, bottom: y, right: x, top },
      { left: x, bottom: y, right, top },
    ]) {
      this.tally.restore(crossing, inside);
      yield this.enqueue(quarter, crossing, stuck);
    }
  }

  private someRadius(circles: Int32Array): number {
    return circles.length > 0 ? this.arrangement.radius[circles[circles.length >> 1]] : 0;
  }

  /** Returns the work that it did. */
  private enqueue(window: Window, circles: Int32Array, stuck: number): number {
    const { tally, arrangement } = this;
    arrangement.sift(circles, window, tally, this.crossing);
    const crossing = this.crossing.items.slice(0, this.crossing.length);
    const bound = tally.bound(crossing);
    if (this.isWanted(bound)) {
      const isLarge = this.someRadius(crossing) > 4 * (window.right - window.left);
      const isStuck = isLarge && crossing.length > 0.75 * circles.length;
      this.cells.push({ window, crossing, inside: tally.save(crossing), bound, stuck: isStuck ? stuck + 1 : 0 });
    }
    return CELL_COST + tally.costOf(circles);
  }

  /** Returns whether it got through within the allowance. */
  private *sweep({ window, crossing, inside }: Cell, allowance: number): Generator<number, boolean, void> {
    const found = new Findings(this.isWanted, this.request.peaks);
    this.tally.restore(crossing, inside);
    for (const work of this.arrangement.sweep(crossing, window, this.tally, found)) {
      yield work;
      if ((allowance -= work) < 0) return false;
    }
    const { frame, top } = this.request;
    const reach = Math.max(-window.left, -window.bottom, window.right, window.top);
    const isOnPlane = reach < Math.min(-frame.left, -frame.bottom, frame.right, frame.top);
    let kept = 0;
    for (const face of survivors(found.pieces)) {
      if (!this.isWanted(face[0].heat)) continue;
      if (isOnPlane && face.every(({ openings }) => openings.length === 0)) this.sureHeats.push(face[0].heat);
      if (this.sureHeats.length > top) this.sureHeats.pop();
      for (const piece of face) {
        this.pieces.push(piece);
        kept += 1 + piece.floors.length + piece.ceilings.length + piece.openings.length;
      }
    }
    yield KEEPING_COST * kept;
    return true;
  }

  /** Ranks the faces of the greatest heat that is left. No cell can have more of them. */
  private *settle(): Generator<number, void, void> {
    const { pieces, ranked, request } = this;
    const hottest = [pieces.pop() as Piece];
    while (pieces.peek()?.heat === hottest[0].heat) hottest.push(pieces.pop() as Piece);
    // Rounded, so that the areas of congruent faces are equal.
    const size = ({ area }: Face): number => Math.fround(area);
    for (const face of facesOf(hottest).sort((a, b) => size(b) - size(a) || compareStarts(a.first, b.first))) {
      if (ranked.length === request.top) return;
      const outline = yield* outlineOf(face, request.circles.metric === 'l1', request.frame);
      const { from, disc } = face.first;
      const name = [Math.round(from.x / GRAIN), Math.round(from.y / GRAIN), disc?.x ?? 0, disc?.y ?? 0];
      if (outline.length > 0) ranked.push({ heat: face.heat, outline, name });
    }
  }
}

/** The hottest faces of the arrangement, exactly. The work depends on the circles alone, so replicas give up alike. */
export function* findPeaks(request: PeakSearch): Work<Ranking> {
  const search = new Search(request);
  let [work, nextPause] = [0, 0];
  for (const step of search.run()) {
    if ((work += step) > request.limit) return { peaks: undefined, work };
    if (work < nextPause) continue;
    nextPause = work + WORK_A_STEP;
    yield work / request.limit;
  }
  return { peaks: search.ranked, work };
}
