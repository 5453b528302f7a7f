import { withCapacity } from '../../geometry/arrays.ts';
import type { Bag } from '../../geometry/theta/bag.ts';
import type { Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Cells } from './cells.ts';
import { DistinctBag } from './distinct-bag.ts';
import type { CellSink, FieldMeasure } from './measure.ts';

/** How many cells are reported between yields. */
const SLICE = 8192;
/** How many events' values go into bags between yields. */
const VALUE_SLICE = 4096;
const passing = new Int32Array(SLICE);
/** About what the JavaScript heap takes for a bag, and at most for a value in it. */
const [BAG_BYTES, VALUE_BYTES] = [160, 16];

/** Every cell's count and measure for one selection, kept up event by event. It needs no index. */
export class CellTotals {
  private readonly grid: Cells;
  private measure: FieldMeasure | undefined;
  private counts: Int32Array = new Int32Array(0);
  private bags: (Bag | undefined)[] = [];
  private bagBytes = 0;

  constructor(grid: Cells, measure: FieldMeasure | undefined) {
    this.grid = grid;
    this.measure = measure;
  }

  get bytes(): number {
    return this.counts.byteLength + this.bagBytes;
  }

  /** How many rows it may count between yields. */
  get slice(): number {
    return Math.min(this.grid.slice, this.measure ? VALUE_SLICE : Infinity);
  }

  count(rows: Int32Array, sign: 1 | -1): void {
    const { grid, measure } = this;
    this.counts = withCapacity(this.counts, grid.size + rows.length);
    grid.count(rows, sign, this.counts);
    if (measure) this.countValues(rows, sign, measure);
  }

  report(cell: number, sink: CellSink): void {
    const count = cell < this.counts.length ? this.counts[cell] : 0;
    sink.set(cell, count, this.measure ? (this.bags[cell]?.measure ?? NaN) : count);
  }

  /** Reports the cells that hold at least so many events. */
  *reportAll(leastCount: number, sink: CellSink): Work {
    const cells = Math.min(this.grid.size, this.counts.length);
    for (let first = 0; first < cells; first += SLICE) {
      if (first > 0) yield;
      this.reportRange(first, Math.min(cells, first + SLICE), leastCount, sink);
    }
  }

  clone(): CellTotals {
    const { counts, bags, bagBytes } = this;
    const state = { counts: counts.slice(), bags: bags.map((bag) => bag?.clone()), bagBytes };
    return Object.assign(new CellTotals(this.grid, this.measure), state);
  }

  renumber(renumbering: Renumbering): void {
    const { measure, newValueOf } = this.measure?.renumbered(renumbering) ?? {};
    this.measure = measure;
    if (newValueOf) for (const bag of this.bags) if (bag instanceof DistinctBag) bag.replaceValues(newValueOf);
  }

  private reportRange(first: number, end: number, leastCount: number, sink: CellSink): void {
    const { counts } = this;
    // Which cells pass is hard to foresee, so they are listed without a branch.
    const tooFew = (Math.min(leastCount, 2 ** 31) - 1) | 0;
    let found = 0;
    for (let cell = first; cell < end; cell++) {
      passing[found] = cell;
      found += (tooFew - counts[cell]) >>> 31;
    }
    for (let i = 0; i < found; i++) this.report(passing[i], sink);
  }

  private countValues(rows: Int32Array, sign: 1 | -1, { valueAt, createBag }: FieldMeasure): void {
    const { grid, bags } = this;
    while (bags.length < grid.size) bags.push(undefined);
    for (let i = 0; i < rows.length; i++) {
      const value = valueAt(rows[i]);
      if (Number.isNaN(value)) continue;
      const cell = grid.cellOf(rows[i]);
      const bag = (bags[cell] ??= createBag());
      if (sign < 0) bag.remove(value);
      if (bag.size === 0) this.bagBytes += sign * BAG_BYTES;
      if (sign > 0) bag.add(value);
      else if (bag.size === 0) bags[cell] = undefined;
      this.bagBytes += sign * VALUE_BYTES;
    }
  }
}
