import { STRIP } from '../../../../protocol/atoms/layouts.ts';
import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import type { Circles } from '../../geometry/influence/circles.ts';
import { rectangle } from '../../geometry/influence/outline.ts';
import type { Peak } from '../../geometry/influence/peaks.ts';
import { heatsOf, Scanner, stamp, type Canvas, type Grid } from '../../geometry/influence/raster.ts';
import type { Work } from '../../geometry/work.ts';

const PIXELS_A_STEP = 8192;

/** A raster, and its atoms. */
export class Picture {
  readonly grid: Grid;
  readonly canvas: Canvas;
  private readonly scanner: Scanner;
  /** By row, the columns whose atoms are out of date: from the first up to the second. */
  private readonly stale = new Map<number, [number, number]>();

  constructor(grid: Grid, canvas: Canvas) {
    this.grid = grid;
    this.canvas = canvas;
    this.scanner = new Scanner(grid);
  }

  get bytes(): number {
    return this.canvas.limbs.byteLength;
  }

  clone(): Picture {
    return new Picture(this.grid, { ...this.canvas, limbs: this.canvas.limbs.slice() });
  }

  /** For an additive measure. A `sign` of −1 takes the circles off. */
  add(circles: Circles, sign: number): Work {
    return stamp(this.canvas, this.scanner, circles, sign, (row, from, to) => {
      const span = this.stale.get(row);
      if (!span) this.stale.set(row, [from, to]);
      else [span[0], span[1]] = [Math.min(span[0], from), Math.max(span[1], to)];
    });
  }

  writeAll(table: AtomTable): Work {
    table.clear();
    for (let row = 0; row < this.grid.height; row++) this.stale.set(row, [0, this.grid.width]);
    return this.writeChanges(table);
  }

  *writeChanges(table: AtomTable): Work {
    const { canvas, grid } = this;
    let pixels = 0;
    for (const [row, [from, to]] of this.stale) {
      const heats = heatsOf(canvas, grid, row, Math.min(grid.width, STRIP * Math.ceil(to / STRIP)));
      for (let strip = Math.floor(from / STRIP); strip * STRIP < to; strip++) {
        const part = heats.slice(strip * STRIP, (strip + 1) * STRIP);
        if (part.some((heat) => heat !== 0)) table.putWithText(JSON.stringify(part), row, strip);
        else table.delete(row, strip);
      }
      if ((pixels += heats.length) < PIXELS_A_STEP) continue;
      pixels = 0;
      yield;
    }
    this.stale.clear();
  }

  /** The hottest pixels; with `peaks`, of those that beat their eight neighbours. Of equal ones, the earlier wins. */
  *bestPixels({ top, min, peaks }: { top: number; min: number; peaks: boolean }): Work<Peak[]> {
    const { canvas, grid } = this;
    const { left, bottom, width, height } = grid;
    let best: { heat: number; column: number; row: number }[] = [];
    let [floor, below, here]: [number, number[], number[]] = [min, [], heatsOf(canvas, grid, 0)];
    for (let row = 0; row < height; row++) {
      const above = row + 1 < height ? heatsOf(canvas, grid, row + 1) : [];
      const before = best.length;
      for (let column = 0; column < width; column++) {
        const heat = here[column];
        let isBest = heat > floor && !(peaks && (here[column - 1] >= heat || here[column + 1] > heat));
        for (let i = column - 1; isBest && peaks && i <= column + 1; i++)
          isBest = !(below[i] >= heat || above[i] > heat);
        if (isBest) best.push({ heat, column, row });
      }
      if (best.length > before) best = best.sort((a, b) => b.heat - a.heat).slice(0, top);
      if (best.length === top) floor = best[top - 1].heat;
      [below, here] = [here, above];
      yield;
    }
    const xOf = (column: number): number => left + (column * (grid.right - left)) / width;
    const yOf = (row: number): number => bottom + (row * (grid.top - bottom)) / height;
    return best.map(({ heat, column, row }) => {
      const box = { left: xOf(column), bottom: yOf(row), right: xOf(column + 1), top: yOf(row + 1) };
      return { heat, outline: rectangle(box), name: [box.left, box.bottom, box.right, box.top] };
    });
  }
}
