import type { LayerMeta } from '../../../../protocol/atoms/layouts.ts';
import { PairIds } from '../../geometry/pair-ids.ts';
import { hexagonColumn, hexagonRow, ROOT_12 } from '../../geometry/theta/hexagons.ts';
import type { BoxArea } from '../../store/area.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { Cells, QUICK_SLICE } from './cells.ts';

const MOST_CELLS_PER_EVENT = 3;
const SPARE_CELLS = 4096;

/** The occupied squares of one width. */
export class Grid extends Cells {
  readonly nowhere = -1;
  readonly places = this;
  /** In steps. */
  protected readonly width: number;
  protected readonly ids = new PairIds();

  constructor(store: Store, width: number) {
    super(store);
    this.width = width;
  }

  get meta(): LayerMeta['density'] {
    return { cell: this.width };
  }

  override get bytes(): number {
    return super.bytes + this.ids.bytes;
  }

  get slice(): number {
    return QUICK_SLICE;
  }

  get size(): number {
    return this.ids.size;
  }

  columnOf(cell: number): number {
    return this.ids.pairs[2 * cell];
  }

  rowOf(cell: number): number {
    return this.ids.pairs[2 * cell + 1];
  }

  meets(cell: number, viewport: BoxArea): boolean {
    const { width } = this;
    const left = this.columnOf(cell) * width;
    const bottom = this.rowOf(cell) * width;
    return viewport.meets(left, bottom, left + width - 1, bottom + width - 1);
  }

  /** A cell that has emptied keeps its number, so a grid starts again once events have moved on from most of it. */
  override renumber(renumbering: Renumbering): boolean {
    return this.size <= MOST_CELLS_PER_EVENT * renumbering.store.count + SPARE_CELLS && super.renumber(renumbering);
  }

  protected find(row: number): number {
    const { x, y } = this.store;
    return this.ids.add(Math.floor(x[row] / this.width), Math.floor(y[row] / this.width));
  }
}

/** The occupied hexagons of one width. */
export class HexGrid extends Grid {
  override get meta(): LayerMeta['density'] {
    return { cell: this.width, shape: 'hex' };
  }

  /** By the hexagon's bounding box. */
  override meets(cell: number, viewport: BoxArea): boolean {
    const { width } = this;
    const row = this.rowOf(cell);
    const left = (this.columnOf(cell) + ((row & 1) - 1) / 2) * width;
    return viewport.meets(left, ((3 * row - 2) * width) / ROOT_12, left + width, ((3 * row + 2) * width) / ROOT_12);
  }

  protected override find(event: number): number {
    const { store, width } = this;
    const row = hexagonRow(store.x[event], store.y[event], width);
    return this.ids.add(hexagonColumn(store.x[event], row, width), row);
  }
}
