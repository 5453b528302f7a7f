import type { Work } from '../geometry/work.ts';
import type { Column } from './columns.ts';
import { ContentIndex } from './content-index.ts';
import { Extent } from './extent.ts';
import { Extremes } from './extremes.ts';
import { bytesOfStore } from './footprint.ts';
import { Stamps } from './stamps.ts';
import { NO_ROW, type Store, type StoredEvent } from './store.ts';

/** A store, with the log's times for its rows. */
export interface Stamped {
  readonly store: Store;
  readonly stamps: Stamps;
}

function eventAt({ store, stamps }: Stamped, columns: readonly Column[], row: number): StoredEvent {
  const values = columns.map((column) => column.valueAt(row));
  return { x: store.x[row], y: store.y[row], time: store.time[row], loggedAt: stamps.at(row), values };
}

/**
 * Copies of some of another store's events, with dictionaries, ranges and fields of their own. A copy is known by its
 * content and not by its original's row, so either store can be compacted without the other.
 */
export class Subset implements Stamped {
  readonly store: Store;
  readonly stamps: Stamps;
  readonly extent: Extent;
  private readonly index: ContentIndex;
  private readonly clockTimes: Extremes;

  constructor(store: Store, stamps = new Stamps()) {
    this.store = store;
    this.stamps = stamps;
    this.extent = new Extent(store);
    this.index = new ContentIndex(store);
    this.clockTimes = new Extremes(store);
  }

  get bytes(): number {
    return bytesOfStore(this.store) + this.index.bytes + this.stamps.values.byteLength;
  }

  /** The greatest min(event time, log timestamp) of the live events. */
  get clock(): number {
    const { store, stamps } = this;
    return this.clockTimes.of((row) => Math.min(store.time[row], stamps.at(row))).max;
  }

  /** A field comes along with the first event that has it. */
  add(whole: Stamped, rows: Int32Array): void {
    const { store, stamps } = this;
    const columns = [...whole.store.columns.values()].filter(
      (column) => store.columns.has(column.name) || rows.some((row) => column.valueAt(row) !== undefined),
    );
    const events = Array.from(rows, (row) => eventAt(whole, columns, row));
    events.forEach(({ time, loggedAt }, i) => stamps.note(store.size + i, time, loggedAt));
    store.append(columns, events);
  }

  remove(whole: Stamped, rows: Int32Array): void {
    const { store, index } = this;
    const columns = [...whole.store.columns.values()];
    for (const row of rows) {
      const event = eventAt(whole, columns, row);
      const copy = index.extract(whole.store.hash[row], (each) => store.holds(each, columns, event));
      if (copy === NO_ROW) throw new Error('An event that was removed has no copy');
      store.remove([copy]);
    }
  }

  /** Nothing here may change until the work is done. */
  *compacted(): Work<Subset> {
    const { store, newRows } = yield* this.store.compacted();
    return new Subset(store, this.stamps.moved(newRows));
  }
}
