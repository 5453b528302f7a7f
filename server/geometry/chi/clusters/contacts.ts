import type { Work } from '../../work.ts';
import type { Effort } from '../effort.ts';
import { ROUNDING } from '../lengths.ts';
import { Box } from '../tiers.ts';
import { NONE, type Cells } from './cells.ts';

/** So many pairs are tried one by one. */
const FEW_PAIRS = 400;
const SITES_PER_SLICE = 1 << 14;

type Pair = readonly [number, number];

/** Tells whether two cells have cores within the distance of each other. */
export class Contacts {
  private readonly cells: Cells;
  private readonly effort: Effort;
  /** By two cells, a close pair that took a search to find. It is checked before it is trusted. */
  private readonly witnesses = new Map<number, Pair>();

  constructor(cells: Cells, effort: Effort) {
    this.cells = cells;
    this.effort = effort;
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
        this.effort.add(tries);
        return true;
      }
    }
    this.effort.add(tries);
    if (tries <= FEW_PAIRS) return false;
    const witness = this.witnesses.get(keyOf(a, b));
    if (!witness) return undefined;
    const [p, q] = witness;
    return (isCore[p] && isCore[q] && keyOf(cellOf[p], cellOf[q]) === keyOf(a, b) && cells.areClose(p, q)) || undefined;
  }

  /** Halves the two sets of cores, and drops those that are too far from the other set's box. */
  *search(a: number, b: number): Work<boolean> {
    const pending = [[yield* this.coresOf(a), yield* this.coresOf(b)]];
    this.witnesses.delete(keyOf(a, b));
    for (let sets = pending.pop(); sets; sets = pending.pop()) {
      const one = yield* this.partition(sets[0], this.nearTo(yield* this.boxOf(sets[1])));
      const box = yield* this.boxOf(one);
      const other = yield* this.partition(sets[1], this.nearTo(box));
      if (one.length * other.length <= FEW_PAIRS) {
        const pair = this.closePair(one, other);
        if (!pair) continue;
        this.witnesses.set(keyOf(a, b), pair);
        return true;
      }
      const otherBox = yield* this.boxOf(other);
      const [wide, narrow, wideBox] = box.size >= otherBox.size ? [one, other, box] : [other, one, otherBox];
      const low = yield* this.partition(wide, this.inLowerHalf(wideBox));
      pending.push([narrow, low], [narrow, wide.subarray(low.length)]);
    }
    return false;
  }

  private closePair(one: Int32Array, other: Int32Array): Pair | undefined {
    this.effort.add(FEW_PAIRS);
    for (const p of one) for (const q of other) if (this.cells.areClose(p, q)) return [p, q];
    return undefined;
  }

  /** Errs on the side of near. */
  private nearTo({ minX, minY, maxX, maxY }: Box): (site: number) => boolean {
    const { x, y, distance } = this.cells;
    const reach = distance * distance * (1 + ROUNDING);
    return (site) => {
      const dx = Math.max(0, minX - x[site], x[site] - maxX);
      const dy = Math.max(0, minY - y[site], y[site] - maxY);
      return dx * dx + dy * dy <= reach;
    };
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
      if (this.effort.isDue(50 + to - from)) yield;
    }
  }
}

const keyOf = (a: number, b: number): number => Math.min(a, b) * 2 ** 26 + Math.max(a, b);
