import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import type { LabelsSpec } from '../../../../protocol/schemas/layers.ts';
import { IntList } from '../../geometry/arrays.ts';
import { finish, type Work } from '../../geometry/work.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import { NO_ROW, type Store } from '../../store/store.ts';
import { rowsInSlices } from '../row-slices.ts';
import { ShardedMap } from '../sharded-map.ts';
import { weigher } from './placing.ts';

const ROWS_PER_SLICE = 1024;

/** Rows that are labelled, and rows that are not. Without `hidden`, that is every other row. */
export interface Verdicts {
  readonly shown: Int32Array;
  readonly hidden?: Int32Array;
}

type Style = Pick<LabelsSpec, 'weight' | 'text'>;

/** One view's labelled events as atoms. */
export class LabelAtoms {
  private readonly store: Store;
  private readonly style: Style;
  /** The labelled rows, each with the last draw that named it. */
  private rows = new ShardedMap<number>();
  private draws = 0;

  constructor(store: Store, { weight, text }: Style) {
    this.store = store;
    this.style = { weight, text };
  }

  get size(): number {
    return this.rows.size;
  }

  get bytes(): number {
    return this.rows.bytes;
  }

  /** Whether every labelled event is in the compacted store. */
  survives({ newRows }: Renumbering): boolean {
    let isKept = true;
    finish(this.rows.forEach((_, row) => (isKept &&= newRows[row] !== NO_ROW)));
    return isKept;
  }

  suits({ weight, text }: Style): boolean {
    return weight === this.style.weight && text === this.style.text;
  }

  fork(): LabelAtoms {
    return Object.assign(new LabelAtoms(this.store, this.style), { rows: this.rows.fork(), draws: this.draws });
  }

  /** Every labelled event must have been kept. */
  renumbered({ store, newRows }: Renumbering): LabelAtoms {
    const drawing = new LabelAtoms(store, this.style);
    drawing.draws = this.draws;
    finish(this.rows.forEach((draw, row) => drawing.rows.set(newRows[row], draw)));
    return drawing;
  }

  *draw({ shown, hidden }: Verdicts, table: AtomTable): Work {
    const { rows, store, style } = this;
    const { x, y, hash, time } = store;
    const draw = ++this.draws;
    const added = new IntList();
    const note = (row: number): void => {
      if (rows.set(row, draw)) added.push(row);
    };
    const erase = (row: number): void => {
      if (rows.delete(row)) table.delete(x[row], y[row], hash[row] | 0);
    };
    const weightOf = weigher(store, style.weight);
    const column = style.text === undefined ? undefined : store.columns.get(style.text);
    const write = (row: number): void => {
      const value = column?.valueAt(row);
      const text = JSON.stringify(value === undefined ? null : String(value));
      table.putWithText(text, x[row], y[row], hash[row] | 0, 0, time[row], weightOf(row));
    };
    yield* rows.own();
    yield* rowsInSlices(shown, (slice) => slice.forEach(note), 4 * ROWS_PER_SLICE);
    // Erasing comes first, since an event may hand its label to a twin, which has the same atom.
    yield* rowsInSlices(hidden ?? (yield* this.notNamedIn(draw)), (slice) => slice.forEach(erase), ROWS_PER_SLICE);
    yield* rowsInSlices(added.view(), (slice) => slice.forEach(write), ROWS_PER_SLICE);
  }

  private *notNamedIn(draw: number): Work<Int32Array> {
    const stale = new IntList();
    yield* this.rows.forEach((last, row) => {
      if (last !== draw) stale.push(row);
    });
    return stale.view();
  }
}
