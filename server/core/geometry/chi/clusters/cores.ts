import { IntList } from '../../arrays.ts';
import { IdSet } from '../../id-set.ts';
import type { Pace } from '../../pace.ts';
import { inSlices } from '../../slices.ts';
import type { Work } from '../../work.ts';
import type { SiteChange } from '../site-change.ts';
import { COST_OF_CELL, NONE, type Cells } from './cells.ts';

const SITES_PER_SLICE = 4096;

/**
 * Takes sites in and out of the cells, and finds those that become cores or cease to be. A cell with `minPoints` sites
 * is full and holds only cores, so only the sites of the other cells ever count their neighbours.
 */
export class Cores {
  /** The cells with a site that came, went or was looked at again. The caller clears it. */
  readonly touched = new IdSet();
  /** The sites of cells that are not full whose neighbours are to be counted. */
  private readonly doubted = new IdSet();
  private readonly around = new IntList();
  private readonly cells: Cells;
  private readonly minPoints: number;
  private readonly pace: Pace;
  private readonly onChange: (site: number, isCore: boolean) => void;

  constructor(cells: Cells, minPoints: number, pace: Pace, onChange: Cores['onChange']) {
    this.cells = cells;
    this.minPoints = minPoints;
    this.pace = pace;
    this.onChange = onChange;
  }

  *update({ added, removed }: SiteChange): Work {
    const { cells, touched } = this;
    const wasEmpty = cells.count === 0;
    yield* inSlices(removed, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) {
        this.set(removed[i], false);
        cells.remove(removed[i]);
        touched.add(cells.cellOf[removed[i]]);
      }
    });
    yield* inSlices(added, SITES_PER_SLICE, (from, to) => {
      for (let i = from; i < to; i++) touched.add(cells.add(added[i]));
    });
    if (!wasEmpty) {
      yield* this.doubtNear(removed, true);
      yield* this.doubtNear(added, false);
    }
    yield* this.decide(wasEmpty);
    this.doubted.clear();
  }

  /** A site that leaves can only unmake cores, and one that arrives can only make them. */
  private *doubtNear(sites: Int32Array, doubtsCores: boolean): Work {
    const { cells, around, pace } = this;
    const { first, next, sizes, cores, isCore, cellOf } = cells;
    for (let i = 0; i < sites.length; i++) {
      cells.listAround(cellOf[sites[i]], around);
      for (let j = 0; j < around.length; j++) {
        const cell = around.items[j];
        if (sizes[cell] >= this.minPoints || cores[cell] === (doubtsCores ? 0 : sizes[cell])) continue;
        pace.spent += sizes[cell];
        for (let site = first[cell]; site !== NONE; site = next[site]) {
          if (isCore[site] !== Number(doubtsCores) || !cells.areClose(site, sites[i])) continue;
          this.doubted.add(site);
          this.touched.add(cell);
        }
      }
      if (pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  private *decide(doubtsAll: boolean): Work {
    const { touched, pace, minPoints } = this;
    const { first, next, sizes, cores } = this.cells;
    for (let i = 0; i < touched.size; i++) {
      const cell = touched.at(i);
      const isFull = sizes[cell] >= minPoints;
      const mayHaveCores = isFull || this.sitesAround(cell) >= minPoints;
      // The newest sites come first, so the walk of a full cell ends after those.
      for (let site = first[cell]; site !== NONE && !(isFull && cores[cell] === sizes[cell]); site = next[site]) {
        if (isFull) this.set(site, true);
        else if (doubtsAll || this.doubted.has(site)) this.set(site, mayHaveCores && this.hasEnough(site, cell));
        if (pace.isDueAfter(4)) yield;
      }
      if (pace.isDueAfter(COST_OF_CELL)) yield;
    }
  }

  /** Lists the cells round one, and counts their sites. */
  private sitesAround(cell: number): number {
    const { cells, around } = this;
    cells.listAround(cell, around);
    let count = 0;
    for (let i = 0; i < around.length; i++) count += cells.sizes[around.items[i]];
    return count;
  }

  private hasEnough(site: number, cell: number): boolean {
    const { cells, around } = this;
    const { first, next, sizes } = cells;
    let lacking = this.minPoints - sizes[cell];
    for (let i = 0; i < around.length; i++) {
      if (around.items[i] === cell) continue;
      this.pace.spent += sizes[around.items[i]];
      for (let other = first[around.items[i]]; other !== NONE; other = next[other]) {
        if (cells.areClose(site, other) && --lacking === 0) return true;
      }
    }
    return false;
  }

  private set(site: number, isCore: boolean): void {
    const { cells } = this;
    if (cells.isCore[site] === Number(isCore)) return;
    cells.isCore[site] = Number(isCore);
    cells.cores[cells.cellOf[site]] += isCore ? 1 : -1;
    this.onChange(site, isCore);
  }
}
