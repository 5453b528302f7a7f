import { withCapacity } from '../../geometry/arrays.ts';
import { IdSet } from '../../geometry/id-set.ts';

/** Which cells a view shows, and at what levels. It carries over for as long as the grid and `values` stay the same. */
export class ShownCells {
  size = 0;
  /** 0 where a cell is not shown. */
  private levels = new Uint8Array(0);
  /** The cells that were shown at any time since the last `begin`, and those of the round before. */
  private recent = new IdSet();
  private earlier = new IdSet();

  get bytes(): number {
    return this.levels.byteLength + this.recent.bytes + this.earlier.bytes;
  }

  /** Returns the level that the cell had. */
  show(cell: number, level: number): number {
    if (cell >= this.levels.length) this.levels = withCapacity(this.levels, cell + 1);
    const before = this.levels[cell];
    this.levels[cell] = level;
    if (before === 0) this.size++;
    this.recent.add(cell);
    return before;
  }

  /** Says whether the cell was shown. */
  hide(cell: number): boolean {
    if (cell >= this.levels.length || this.levels[cell] === 0) return false;
    this.levels[cell] = 0;
    this.size--;
    return true;
  }

  begin(): void {
    [this.earlier, this.recent] = [this.recent, this.earlier];
    this.recent.clear();
  }

  /** Visits, among others, every cell that is still shown from before `begin`, but none that was shown since. */
  forEachStale(visit: (cell: number) => void): void {
    const cells = this.earlier.view();
    for (let i = 0; i < cells.length; i++) if (!this.recent.has(cells[i])) visit(cells[i]);
  }

  clone(): ShownCells {
    const copy = new ShownCells();
    copy.size = this.size;
    copy.levels = this.levels.slice();
    for (const cell of this.recent.view()) copy.recent.add(cell);
    return copy;
  }
}
