import { withCapacity } from '../arrays.ts';
import { inSlices } from '../slices.ts';
import type { Work } from '../work.ts';

const SITES_PER_BLOCK = 128;
const BLOCKS_PER_SLICE = 256;

/**
 * The outliers' x and y, in blocks that never change, and absent where empty. Two snapshots share the blocks in which
 * they agree, so the difference of any two is cheap to find, with no history.
 */
export type OutlierBlocks = readonly (Int32Array | undefined)[];

/** Which sites are in no polygon. */
export class Outliers {
  private isOutlier = new Uint8Array(0);
  private blocks: OutlierBlocks = [];
  private readonly stale = new Set<number>();
  size = 0;

  get bytes(): number {
    return this.isOutlier.byteLength + 8 * this.size;
  }

  mark(site: number, isOutlier: boolean): void {
    if (isOutlier === (site < this.isOutlier.length && this.isOutlier[site] === 1)) return;
    const block = Math.floor(site / SITES_PER_BLOCK);
    this.isOutlier = withCapacity(this.isOutlier, (block + 1) * SITES_PER_BLOCK);
    this.isOutlier[site] = Number(isOutlier);
    this.size += isOutlier ? 1 : -1;
    this.stale.add(block);
  }

  *snapshot(x: Int32Array, y: Int32Array): Work<OutlierBlocks> {
    if (this.stale.size === 0) return this.blocks;
    const [stale, blocks] = [[...this.stale], [...this.blocks]];
    while (blocks.length * SITES_PER_BLOCK < this.isOutlier.length) blocks.push(undefined);
    yield* inSlices(stale, BLOCKS_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) blocks[stale[i]] = this.positionsIn(stale[i], x, y);
    });
    this.stale.clear();
    return (this.blocks = blocks);
  }

  copy(): Outliers {
    const copy = new Outliers();
    copy.isOutlier = this.isOutlier.slice();
    copy.blocks = this.blocks;
    copy.size = this.size;
    for (const block of this.stale) copy.stale.add(block);
    return copy;
  }

  private positionsIn(block: number, x: Int32Array, y: Int32Array): Int32Array | undefined {
    const positions: number[] = [];
    for (let site = block * SITES_PER_BLOCK; site < (block + 1) * SITES_PER_BLOCK; site++) {
      if (this.isOutlier[site]) positions.push(x[site], y[site]);
    }
    return positions.length > 0 ? new Int32Array(positions) : undefined;
  }
}
