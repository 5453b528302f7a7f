import { withCapacity } from '../arrays.ts';
import { PairIds } from '../pair-ids.ts';

/** The most sites in a sample. */
export const SAMPLE_SIZE = 2048;
/** It holds up to this many, so that it can follow a shrinking set for a while. */
const MOST_HELD = 8 * SAMPLE_SIZE;

/** One site in 2ⁿ has a depth of n or more. */
function depthOf(x: number, y: number): number {
  let bits = Math.imul(x ^ 0x2545f491, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15) ^ y, 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return Math.clz32(bits ^ (bits >>> 16));
}

export interface Sample {
  readonly x: Int32Array;
  readonly y: Int32Array;
  /** It has about one in 2 ** `halvings` of the sites. */
  readonly halvings: number;
}

/**
 * Halves a changing set of sites, by a hash of their positions, until at most SAMPLE_SIZE remain. So the sample depends on
 * the set alone, and most changes to a large set leave it as it is.
 */
export class SiteSample {
  /** It holds every site of this depth or more, with the number of points there. */
  private floor = 0;
  private sites = new PairIds();
  private counts = new Int32Array(0);
  /** How many sites have each depth. */
  private readonly census = new Int32Array(34);
  private hasShrunk = false;
  private last: Sample | undefined;

  get bytes(): number {
    return this.sites.bytes + this.counts.byteLength;
  }

  /** Adds a point (1), or removes one that is there (−1). */
  change(x: number, y: number, change: number): void {
    const depth = depthOf(x, y);
    if (change < 0) this.hasShrunk = true;
    if (depth < this.floor) return;
    const site = this.sites.add(x, y);
    if (site === this.counts.length) this.counts = withCapacity(this.counts, site + 1);
    if ((this.counts[site] += change) !== Math.max(0, change)) return;
    this.census[depth] += change;
    if (this.last && depth >= this.last.halvings) this.last = undefined;
    if (this.sites.size > MOST_HELD) this.thin();
  }

  /** Whether the set has shrunk so far that the sample may need sites which were let go. It is of no use then. */
  get isExhausted(): boolean {
    return this.hasShrunk && this.floor > 0 && this.countFrom(this.floor) <= SAMPLE_SIZE;
  }

  /** The same object for as long as the sample is the same. */
  current(): Sample {
    let halvings = this.floor;
    while (this.countFrom(halvings) > SAMPLE_SIZE) halvings++;
    if (this.last?.halvings === halvings) return this.last;
    const { pairs } = this.sites;
    const chosen = this.sitesFrom(halvings);
    const [x, y] = [0, 1].map((axis) => Int32Array.from(chosen, (site) => pairs[2 * site + axis]));
    return (this.last = { x, y, halvings });
  }

  private countFrom(depth: number): number {
    return this.census.subarray(depth).reduce((sum, count) => sum + count, 0);
  }

  private sitesFrom(depth: number): number[] {
    const { pairs, size } = this.sites;
    const found = [];
    for (let site = 0; site < size; site++) {
      if (this.counts[site] > 0 && depthOf(pairs[2 * site], pairs[2 * site + 1]) >= depth) found.push(site);
    }
    return found;
  }

  private thin(): void {
    while (this.countFrom(this.floor) > 0.75 * MOST_HELD) this.floor++;
    const kept = this.sitesFrom(this.floor);
    const { sites, counts } = this;
    this.sites = new PairIds();
    for (const site of kept) this.sites.add(sites.pairs[2 * site], sites.pairs[2 * site + 1]);
    this.counts = Int32Array.from(kept, (site) => counts[site]);
  }
}
