import type { LayerMeta } from '../../../../protocol/atoms/layouts.ts';
import { Chart } from '../../../../protocol/render/chart.ts';
import { withCapacity } from '../../geometry/arrays.ts';
import type { CellPlaces } from '../../geometry/theta/step-tree.ts';
import { NO_FEATURE } from '../../partitions/locator.ts';
import type { Partition } from '../../partitions/partition.ts';
import type { BoxArea } from '../../store/area.ts';
import { MISSING_CODE, type Column } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { Cells, QUICK_SLICE } from './cells.ts';

/** Finding an event's feature can take a microsecond. */
const SLOW_SLICE = 1024;
const UNKNOWN = -2;

/** A partition's features as cells, numbered as they are there. */
abstract class FeatureCells extends Cells {
  readonly nowhere: number;
  readonly meta: LayerMeta['density'];
  readonly places: CellPlaces;
  protected readonly partition: Partition;
  protected readonly isGeographic: boolean;
  private rowsFound = 0;

  constructor(store: Store, partition: Partition) {
    super(store);
    this.nowhere = partition.size;
    this.meta = { partition: partition.name };
    this.places = partition.places;
    this.partition = partition;
    this.isGeographic = store.projection.plane.projection !== 'planar';
  }

  get slice(): number {
    return this.store.size - this.rowsFound > SLOW_SLICE ? SLOW_SLICE : QUICK_SLICE;
  }

  get size(): number {
    return this.nowhere + 1;
  }

  columnOf(cell: number): number {
    return cell;
  }

  rowOf(): number {
    return 0;
  }

  meets(cell: number, viewport: BoxArea): boolean {
    return this.partition.meets(cell, viewport.box, this.isGeographic);
  }

  override renumber(renumbering: Renumbering): boolean {
    this.rowsFound = Math.max(0, this.rowsFound - (this.store.size - renumbering.store.size));
    return super.renumber(renumbering);
  }

  protected find(row: number): number {
    this.rowsFound++;
    const feature = this.featureOf(row);
    return feature === NO_FEATURE ? this.nowhere : feature;
  }

  protected abstract featureOf(row: number): number;
}

/** An event is in the feature at its position. */
export class PolygonCells extends FeatureCells {
  private readonly chart = new Chart(this.store.projection.plane);

  /** Borders are straight in the file's coordinates, and an event that was written on one comes back on it. */
  protected featureOf(row: number): number {
    const [x, y] = this.chart.position(this.store.x[row], this.store.y[row]);
    return this.partition.featureAt(x, y, this.isGeographic);
  }
}

/** An event is in the feature that one of its fields names. */
export class KeyedCells extends FeatureCells {
  private column: Column | undefined;
  private byCode = new Int32Array(0);

  constructor(store: Store, partition: Partition, column: Column | undefined) {
    super(store, partition);
    this.column = column;
  }

  override get bytes(): number {
    return super.bytes + this.byCode.byteLength;
  }

  override renumber(renumbering: Renumbering): boolean {
    this.column = renumbering.columnOf(this.column);
    this.byCode = new Int32Array(0);
    return super.renumber(renumbering);
  }

  protected featureOf(row: number): number {
    const { column, partition } = this;
    if (column?.type === 'number' && !Number.isNaN(column.values[row]))
      return partition.featureNamed(column.values[row]);
    const texts = column?.type === 'number' ? column.strays : column;
    const code = texts?.codes[row] ?? MISSING_CODE;
    if (!texts || code === MISSING_CODE) return NO_FEATURE;
    const byCode = (this.byCode = withCapacity(this.byCode, code + 1, UNKNOWN));
    if (byCode[code] === UNKNOWN) byCode[code] = partition.featureNamed(String(texts.valueOfCode(code)));
    return byCode[code];
  }
}
