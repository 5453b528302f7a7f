import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../protocol/atoms/table.ts';
import { upperBound } from '../../geometry/arrays.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Grid } from './grid.ts';
import type { CellSink, Settings } from './measure.ts';
import type { ShownCells } from './shown-cells.ts';

/** Turns what cells hold into atoms, for one update. */
export class Display implements CellSink {
  private readonly shown: ShownCells;
  private readonly grid: Grid;
  private readonly settings: Settings;
  private readonly thresholds: Float64Array;
  private readonly viewport: BoxArea | undefined;
  private readonly table: AtomTable;

  constructor(shown: ShownCells, grid: Grid, settings: Settings, viewport: BoxArea | undefined, atoms: AtomSet) {
    this.shown = shown;
    this.grid = grid;
    this.settings = settings;
    this.thresholds = new Float64Array(settings.thresholds);
    this.viewport = viewport;
    this.table = atoms.table(settings.values ? 'valuedCells' : 'cells');
  }

  set(cell: number, count: number, value: number): void {
    this.showAt(cell, this.levelOf(count, value), count, value);
  }

  /** Sets a cell whose value is its count, if these bounds on that are enough to tell its atom. */
  trySet(cell: number, least: number, most: number): boolean {
    const { minCount, values } = this.settings;
    const level = this.levelOf(least, least);
    if (least < most) {
      if (level !== this.levelOf(most, most) || (least < minCount && most >= minCount)) return false;
      if (values && level > 0) return false;
    }
    this.showAt(cell, level, least, least);
    return true;
  }

  /** Starts a whole answer: `end` hides the cells that are not set in between. */
  begin(): void {
    this.shown.begin();
  }

  end(): void {
    this.shown.forEachStale((cell) => this.hide(cell));
  }

  private showAt(cell: number, level: number, count: number, value: number): void {
    const { grid } = this;
    if (level === 0 || !this.isInView(cell)) {
      this.hide(cell);
      return;
    }
    const before = this.shown.show(cell, level);
    if (this.settings.values) this.table.put(grid.columnOf(cell), grid.rowOf(cell), level, count, value);
    else if (level !== before) this.table.put(grid.columnOf(cell), grid.rowOf(cell), level);
  }

  private hide(cell: number): void {
    if (this.shown.hide(cell)) this.table.delete(this.grid.columnOf(cell), this.grid.rowOf(cell));
  }

  private levelOf(count: number, value: number): number {
    const { thresholds, settings } = this;
    if (count < settings.minCount || Number.isNaN(value)) return 0;
    const reached = upperBound(thresholds, value, 0, thresholds.length);
    return settings.below ? thresholds.length - reached : reached;
  }

  private isInView(cell: number): boolean {
    const { grid, viewport } = this;
    if (!viewport) return true;
    const left = grid.columnOf(cell) * grid.width;
    const bottom = grid.rowOf(cell) * grid.width;
    return viewport.meets(left, bottom, left + grid.width - 1, bottom + grid.width - 1);
  }
}
