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
    const { grid, settings } = this;
    const level = this.levelOf(count, value);
    if (level === 0 || !this.isInView(cell)) return this.hide(cell);
    const before = this.shown.show(cell, level);
    if (settings.values) this.table.put(grid.columnOf(cell), grid.rowOf(cell), level, count, value);
    else if (level !== before) this.table.put(grid.columnOf(cell), grid.rowOf(cell), level);
  }

  /** Starts a whole answer: `end` hides the cells that are not set in between. */
  begin(): void {
    this.shown.fresh = 0;
  }

  end(): void {
    const { cells, fresh } = this.shown;
    while (cells.length > fresh) this.hide(cells.items[cells.length - 1]);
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
