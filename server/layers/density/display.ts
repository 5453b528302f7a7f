import type { AtomSet } from '../../../protocol/atoms/set.ts';
import type { AtomTable } from '../../../protocol/atoms/table.ts';
import { IntList, upperBound, withCapacity } from '../../geometry/arrays.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Grid } from './grid.ts';
import type { CellSink, Settings } from './measure.ts';

/** The level of a cell that is not shown. */
const HIDDEN = 0;

/** Which cells a view shows, and at what levels. It carries over for as long as the grid and `values` stay the same. */
export class ShownCells {
  readonly cells = new IntList();
  levels = new Uint8Array(0);
  /** A shown cell's place in `cells`. */
  places = new Int32Array(0);
  /** The cells before this place have been set since `Display.begin`; the others are stale. */
  fresh = 0;

  get bytes(): number {
    return this.cells.items.byteLength + this.levels.byteLength + this.places.byteLength;
  }

  /** Shows the cell at a level, as fresh. Returns the level that it had. */
  show(cell: number, level: number): number {
    if (cell >= this.levels.length) {
      this.levels = withCapacity(this.levels, cell + 1);
      this.places = withCapacity(this.places, this.levels.length);
    }
    const before = this.levels[cell];
    this.levels[cell] = level;
    if (before === HIDDEN) {
      this.places[cell] = this.cells.length;
      this.cells.push(cell);
    }
    if (this.places[cell] >= this.fresh) this.moveTo(cell, this.fresh++);
    return before;
  }

  /** Says whether the cell was shown. */
  hide(cell: number): boolean {
    if (cell >= this.levels.length || this.levels[cell] === HIDDEN) return false;
    this.levels[cell] = HIDDEN;
    if (this.places[cell] < this.fresh) this.moveTo(cell, --this.fresh);
    this.moveTo(cell, this.cells.length - 1);
    this.cells.pop();
    return true;
  }

  clone(): ShownCells {
    const { levels, places, fresh } = this;
    const copy = Object.assign(new ShownCells(), { levels: levels.slice(), places: places.slice(), fresh });
    Object.assign(copy.cells, { items: this.cells.items.slice(), length: this.cells.length });
    return copy;
  }

  private moveTo(cell: number, place: number): void {
    const { items } = this.cells;
    const other = items[place];
    items[(this.places[other] = this.places[cell])] = other;
    items[(this.places[cell] = place)] = cell;
  }
}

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
