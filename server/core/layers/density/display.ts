import type { AtomSet } from '../../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import { upperBound } from '../../geometry/arrays.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Cells } from './cells.ts';
import type { CellSink, Settings } from './measure.ts';
import { countReached, type Factors } from './scaled.ts';
import type { ShownCells } from './shown-cells.ts';

/** Turns what cells hold into atoms, for one update. */
export class Display implements CellSink {
  private readonly shown: ShownCells;
  private readonly grid: Cells;
  private readonly settings: Settings;
  private readonly thresholds: Float64Array;
  private readonly factors: Factors | undefined;
  private readonly viewport: BoxArea | undefined;
  private readonly table: AtomTable;

  constructor(
    shown: ShownCells,
    grid: Cells,
    settings: Settings,
    viewport: BoxArea | undefined,
    atoms: AtomSet,
    factors?: Factors,
  ) {
    this.shown = shown;
    this.grid = grid;
    this.settings = settings;
    this.thresholds = new Float64Array(settings.thresholds);
    this.factors = factors;
    this.viewport = viewport;
    this.table = atoms.table(settings.values ? 'valuedCells' : 'cells');
  }

  set(cell: number, count: number, value: number): void {
    if (Number.isNaN(value) || !this.isShowable(cell)) this.hide(cell);
    else this.showAt(cell, this.levelOf(count, this.reached(cell, value)), count, value);
  }

  /** Sets a cell whose value is its count, if these bounds on that are enough to tell its atom. */
  trySet(cell: number, least: number, most: number): boolean {
    const { settings } = this;
    if (!this.isShowable(cell)) return false;
    const reached = this.reached(cell, least);
    if (reached !== this.reached(cell, most)) return false;
    if (least < settings.minCount && most >= settings.minCount) return false;
    const level = this.levelOf(least, reached);
    if (settings.values && level > 0 && least < most) return false;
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
    const { grid, viewport } = this;
    if (level === 0 || (viewport && !grid.meets(cell, viewport))) {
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

  /** `reached` is how many thresholds the cell's value reaches. */
  private levelOf(count: number, reached: number): number {
    if (count < this.settings.minCount) return 0;
    return this.settings.below ? this.thresholds.length - reached : reached;
  }

  private reached(cell: number, value: number): number {
    const { thresholds, factors } = this;
    return factors
      ? countReached(value, thresholds, factors.of(cell))
      : upperBound(thresholds, value, 0, thresholds.length);
  }

  private isShowable(cell: number): boolean {
    return cell !== this.grid.nowhere && !(this.factors && Number.isNaN(this.factors.of(cell)));
  }
}
