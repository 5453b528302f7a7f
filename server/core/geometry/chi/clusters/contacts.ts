import type { Pace } from '../../pace.ts';
import type { Work } from '../../work.ts';
import { Box } from '../tiers.ts';
import { NONE, type Cells } from './cells.ts';

/** So many pairs are tried one by one. */
const FEW_PAIRS = 400;
const SITES_PER_SLICE = 1 << 14;
/** Far more steps than rounding can add to a distance along a line. */
const MARGIN = 0.01;

type Pair = readonly [number, number];

/** Tells whether two cells have cores within the distance of each other. */
export class Contacts {
  private readonly cells: Cells;
  private readonly pace: Pace;
  /** By two cells, a close pair that took a search to find. It is checked before it is trusted. */
  private readonly witnesses = new Map<number, Pair>();

  constructor(cells: Cells, pace: Pace) {
    this.cells = cells;
    this.pace = pace;
  }

  /** Undefined if it takes a `search` to tell. */
  guess(a: number, b: number): boolean | undefined {
    const { cells } = this;
    const { first, next, isCore, cores, cellOf } = cells;
    if (cores[a] === 0 || cores[b] === 0) return false;
    let tries = 0;
    for (let p = first[a]; p !== NONE && tries <= FEW_PAIRS; p = next[p]) {
      if (!isCore[p]) continue;
      for (let q = first[b]; q !== NONE && tries++ < FEW_PAIRS; q = next[q]) {
        if (!isCore[q] || !cells.areClose(p, q)) continue;
        this.pace.spent += tries;
        return true;
      }
    }
    this.pace.spent += tries;
    if (tries <= FEW_PAIRS) return false;
    const witness = this.witnesses.get(keyOf(a, b));
    if (!witness) return undefined;
    const [p, q] = witness;
    return (isCore[p] && isCore[q] && keyOf(cellOf[p], cellOf[q]) === keyOf(a, b) && cells.areClose(p, q)) || undefined;
  }

  /** Drops the cores that are too far from the other cell's, halves the rest, and goes on with each half. */
  *search(a: number, b: number): Work<boolean> {
    const pending = [[yield* this.coresOf(a), yield* this.coresOf(b)]];
    this.witnesses.delete(keyOf(a, b));
    for (let sets = pending.pop(); sets; sets = pending.pop()) {
      const [box, otherBox] = [yield* this.boxOf(sets[0]), yield* this.boxOf(sets[1])];
      const one = yield* this.withinReach(sets[0], box, sets[1], otherBox);
      const other = yield* this.withinReach(sets[1], otherBox, one, box);
      if (one.length * other.length <= FEW_PAIRS) {
        const pair = this.closePair(one, other);
        if (!pair) continue;
        this.witnesses.set(keyOf(a, b), pair);
        return true;
      }
      const [wide, narrow, wideBox] = box.size >= otherBox.size ? [one, other, box] : [other, one, otherBox];
      const low = yield* this.partition(wide, this.inLowerHalf(wideBox));
      for (const half of [low, wide.subarray(low.length)]) if (half.length > 0) pending.push([narrow, half]);
    }
    return false;
  }

  private closePair(one: Int32Array, other: Int32Array): Pair | undefined {
    this.pace.spent += FEW_PAIRS;
    for (const p of one) for (const q of other) if (this.cells.areClose(p, q)) return [p, q];
    return undefined;
  }

  /**
   * The sites that come within the distance of a target when all are projected on the line through the two boxes'
   * centres. Unlike the gap between the boxes, that is a tight bound for slanting rows of sites too.
   */
  private *withinReach(sites: Int32Array, from: Box, targets: Int32Array, to: Box): Work<Int32Array> {
    const { x, y, distance } = this.cells;
    const [dx, dy] = [to.minX + to.maxX - from.minX - from.maxX, to.minY + to.maxY - from.minY - from.maxY];
    const length = Math.sqrt(dx * dx + dy * dy);
    const [cosine, sine] = [dx / length, dy / length];
    let nearest = Infinity;
    yield* this.inSlices(targets, (start, end) => {
      let least = nearest;
      for (let i = start; i < end; i++) least = Math.min(least, cosine * x[targets[i]] + sine * y[targets[i]]);
      nearest = least;
    });
    const bound = nearest - distance - MARGIN;
    return yield* this.partition(sites, (site) => cosine * x[site] + sine * y[site] >= bound);
  }

  private inLowerHalf({ minX, minY, maxX, maxY }: Box): (site: number) => boolean {
    const { x, y } = this.cells;
    return maxX - minX >= maxY - minY ? (site) => 2 * x[site] < minX + maxX : (site) => 2 * y[site] < minY + maxY;
  }

  private *coresOf(cell: number): Work<Int32Array> {
    const { first, next, isCore, cores } = this.cells;
    const sites = new Int32Array(cores[cell]);
    let site = first[cell];
    yield* this.inSlices(sites, (from, to) => {
      for (let i = from; i < to; site = next[site]) if (isCore[site]) sites[i++] = site;
    });
    return sites;
  }

  private *boxOf(sites: Int32Array): Work<Box> {
    const { x, y } = this.cells;
    const box = new Box();
    yield* this.inSlices(sites, (from, to) => {
      for (let i = from; i < to; i++) box.add(x[sites[i]], y[sites[i]]);
    });
    return box;
  }

  /** Moves the sites that pass to the front, and returns that part. The others stay behind them. */
  private *partition(sites: Int32Array, passes: (site: number) => boolean): Work<Int32Array> {
    let kept = 0;
    yield* this.inSlices(sites, (from, to) => {
      for (let i = from; i < to; i++) {
        const site = sites[i];
        if (!passes(site)) continue;
        sites[i] = sites[kept];
        sites[kept++] = site;
      }
    });
    return sites.subarray(0, kept);
  }

  private *inSlices({ length }: Int32Array, run: (from: number, to: number) => void): Work {
    for (let from = 0; from < length; from += SITES_PER_SLICE) {
      const to = Math.min(length, from + SITES_PER_SLICE);
      run(from, to);
      if (this.pace.isDueAfter(50 + to - from)) yield;
    }
  }
}

const keyOf = (a: number, b: number): number => Math.min(a, b) * 2 ** 26 + Math.max(a, b);
