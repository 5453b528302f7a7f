import { IntList } from '../../geometry/arrays.ts';
import { BATCH, WindowReader } from '../../geometry/theta/reader.ts';
import type { ThetaStructure } from '../../geometry/theta/structure.ts';
import type { Work } from '../../geometry/work.ts';
import type { Selection } from '../../store/selection.ts';
import type { Lease } from '../index-pool.ts';
import type { CellIndex } from './cell-index.ts';
import type { NamedGate } from './gate.ts';
import type { CellSink, FieldMeasure } from './measure.ts';

/** How many cells, or how many values, are read between yields. */
const [CELL_SLICE, VALUE_SLICE] = [2048, 32_768];

export interface CellQuery {
  readonly selection: Selection;
  readonly measure: FieldMeasure | undefined;
  /** A cell with fewer events is not shown, whatever its values. */
  readonly leastCount: number;
  readonly sink: CellSink;
}

/** One view's use of a cell index, and of the θ-structure for its gate. */
export class IndexUse {
  readonly lease: Lease<CellIndex>;
  private readonly reader: WindowReader;
  private readonly found = new IntList();
  private gated: { gate: NamedGate; structure: ThetaStructure } | undefined;

  constructor(lease: Lease<CellIndex>) {
    this.lease = lease;
    this.reader = new WindowReader(lease.index.series);
  }

  /** False if there is no gate, and until its structure is built. */
  get hasStructure(): boolean {
    return this.gated?.structure.isBuilt ?? false;
  }

  /** The cells that the structure finds, unless they are more than `limit`. */
  candidates({ from, to }: Selection, limit: number): Int32Array | undefined {
    return this.hasStructure ? this.gated?.structure.candidates(from, to, limit, this.found) : undefined;
  }

  setGate(gate: NamedGate | undefined): void {
    if (gate?.key === this.gated?.gate.key) return;
    if (this.gated) this.lease.index.leave(this.gated.gate);
    this.gated = gate && { gate, structure: this.lease.index.use(gate) };
  }

  /** Brings the index to the selection's version, and keeps it there while `work` runs. */
  *holding<Output>(selection: Selection, work: () => Work<Output>): Work<Output> {
    const { index } = this.lease;
    index.hold(this, selection);
    if (index.backlog(selection) > 0) while (index.catchUp()) yield;
    const output = yield* work();
    index.letGo(this);
    return output;
  }

  /** Reports what the cells hold, by a search in each. Returns how many values it had to look at. */
  *read(cells: Int32Array, { selection, measure, leastCount, sink }: CellQuery): Work<number> {
    const { reader } = this;
    reader.poured = 0;
    const bags = measure && [measure.createBag(), measure.createBag()];
    let limit = VALUE_SLICE;
    for (let i = 0; i < cells.length; i++) {
      if (i > 0 && i % CELL_SLICE === 0) yield;
      if (i % BATCH === 0) reader.locate(cells.subarray(i, i + BATCH), selection.from, selection.to);
      const count = reader.seek(i % BATCH);
      let value = count;
      if (bags && count >= leastCount) {
        const [bag, spare] = bags;
        bag.clear();
        for (; !reader.pour(bag, spare, limit); limit += VALUE_SLICE) yield;
        value = bag.size > 0 ? bag.measure : NaN;
      }
      sink.set(cells[i], count, value);
    }
    return reader.poured;
  }

  fork(): IndexUse {
    const copy = new IndexUse(this.lease.share());
    copy.setGate(this.gated?.gate);
    return copy;
  }

  release(): void {
    this.setGate(undefined);
    this.lease.index.letGo(this);
    this.lease.release();
  }
}
