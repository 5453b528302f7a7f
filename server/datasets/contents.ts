import type { Plane } from '../../protocol/projection.ts';
import type { DatasetStatus, FieldStatus } from '../../protocol/status.ts';
import type { Column } from '../store/columns.ts';
import { Store, type StoredEvent } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { Extent } from './extent.ts';
import { Rejections } from './rejections.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

const MOST_IGNORED_FIELDS = 256;
/** Stands in until the definition is inferred. */
const ANY_PLANE: Plane = { projection: 'mercator', center: [0, 0], resolution: 0.01 };

type Description = Pick<
  DatasetStatus,
  'events' | 'rejected' | 'rejections' | 'time' | 'bounds' | 'fields' | 'ignoredFields' | 'unreadValues'
>;

function emptyStore(stored: StoredDataset): Store {
  return new Store(stored.resolved?.plane ?? ANY_PLANE, fieldsOf(stored));
}

function describeColumn(column: Column): FieldStatus {
  if (column.type !== 'number') return { type: column.type, distinct: column.dictionary.length };
  const isEmpty = column.min > column.max;
  return { type: 'number', min: isEmpty ? null : column.min, max: isEmpty ? null : column.max };
}

/** All that has been read from a data set's log. */
export class Contents {
  store: Store;
  extent: Extent;
  readonly rejections = new Rejections();
  /** The last row of the data set's file that has been read. */
  fileRow = 0;
  private readonly ignoredFields = new Set<string>();
  private readonly unreadValues = new Map<string, number>();

  constructor(stored: StoredDataset) {
    this.store = emptyStore(stored);
    this.extent = new Extent(this.store);
  }

  /** Takes on a definition, before the first event. Rows that were rejected until then stay counted. */
  settle(stored: StoredDataset): void {
    this.use(emptyStore(stored));
  }

  /** Moves the events from `from` and before `to` into a new store. */
  keepOnly(from: number, to: number): void {
    const { size, x, y, time, eventClock, projection } = this.store;
    const columns = [...this.store.columns.values()];
    const kept: StoredEvent[] = [];
    for (let row = 0; row < size; row++) {
      if (time[row] < from || time[row] >= to) continue;
      const values = columns.map((column) => column.valueAt(row));
      kept.push({ x: x[row], y: y[row], time: time[row], loggedAt: eventClock, values });
    }
    const store = new Store(projection.plane);
    store.append(columns, kept);
    this.use(store);
  }

  apply({ fields, events, rejections, ignoredFields, unreadValues, fileRows }: Batch): void {
    // After a write that failed, the file is read on from the hole, so the rows beyond it will come again.
    if (fileRows && fileRows[0] !== this.fileRow) return;
    this.store.append(fields, events);
    this.extent.catchUp();
    this.rejections.merge(rejections);
    for (const name of ignoredFields) if (this.ignoredFields.size < MOST_IGNORED_FIELDS) this.ignoredFields.add(name);
    for (const [name, count] of unreadValues) this.unreadValues.set(name, (this.unreadValues.get(name) ?? 0) + count);
    this.fileRow = fileRows?.[1] ?? this.fileRow;
  }

  describe(): Description {
    const { count, oldestTime, newestTime, columns } = this.store;
    return {
      events: count,
      rejected: this.rejections.total,
      rejections: this.rejections.summary(),
      time: count > 0 ? { from: oldestTime, to: newestTime } : null,
      bounds: this.extent.bounds(),
      fields: Object.fromEntries([...columns].map(([name, column]) => [name, describeColumn(column)])),
      ignoredFields: [...this.ignoredFields].filter((name) => !columns.has(name)),
      unreadValues: Object.fromEntries(this.unreadValues),
    };
  }

  private use(store: Store): void {
    this.store = store;
    this.extent = new Extent(store);
    this.extent.catchUp();
  }
}
