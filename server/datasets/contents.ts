import type { Plane } from '../../protocol/projection.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import type { DatasetStatus, FieldStatus } from '../../protocol/status.ts';
import type { Column } from '../store/columns.ts';
import type { Identities } from '../store/identities.ts';
import { Store } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { Extent } from '../store/extent.ts';
import { Holdings } from './holdings.ts';
import { Rejections } from './rejections.ts';
import { keepingOf } from './retention.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

const MOST_IGNORED_FIELDS = 256;

type Description = Pick<
  DatasetStatus,
  'events' | 'rejected' | 'rejections' | 'time' | 'bounds' | 'fields' | 'ignoredFields' | 'unreadValues'
>;

type Remarks = Pick<Batch, 'rejections' | 'ignoredFields' | 'unreadValues'>;

/** What has been counted on the way through a log. */
export interface Counters extends Remarks {
  fileRow: number;
}

/** Stands in until the definition is inferred. */
function provisionalPlane({ projection = 'mercator', center = [0, 0], resolution = 0.01 }: Definition): Plane {
  return { projection, center, resolution };
}

/** No event, under the definition as far as it is known. */
export function emptyHoldings(stored: StoredDataset, identities?: Identities): Holdings {
  const store = new Store(stored.resolved?.plane ?? provisionalPlane(stored.given), fieldsOf(stored));
  return new Holdings(store, keepingOf(stored.given), identities);
}

function describeColumn(column: Column): FieldStatus {
  if (column.type !== 'number') return { type: column.type, distinct: column.distinct };
  const isEmpty = column.min > column.max;
  return { type: 'number', min: isEmpty ? null : column.min, max: isEmpty ? null : column.max };
}

/** All that has been read from a data set's log. */
export class Contents {
  holdings: Holdings;
  extent: Extent;
  readonly rejections = new Rejections();
  /** The last row of the data set's file that has been read. */
  fileRow = 0;
  private readonly ignoredFields = new Set<string>();
  private readonly unreadValues = new Map<string, number>();

  constructor(holdings: Holdings, counters?: Counters) {
    this.holdings = holdings;
    this.extent = new Extent(holdings.store);
    if (!counters) return;
    this.note(counters);
    this.fileRow = counters.fileRow;
  }

  get store(): Store {
    return this.holdings.store;
  }

  /** Takes on a definition, before the first event. Rejected rows stay counted, and deletions remembered. */
  settle(stored: StoredDataset): void {
    this.use(emptyHoldings(stored, this.holdings.identities));
  }

  use(holdings: Holdings): void {
    this.holdings = holdings;
    this.extent = new Extent(holdings.store);
  }

  apply(batch: Batch, now: number): void {
    const { fileRows } = batch;
    // After a write that failed, the file is read on from the hole, so the rows beyond it will come again.
    if (fileRows && fileRows[0] !== this.fileRow) return;
    this.holdings.apply(batch, now);
    this.note(batch);
    this.fileRow = fileRows?.[1] ?? this.fileRow;
  }

  counters(): Counters {
    const { rejections, ignoredFields, unreadValues, fileRow } = this;
    return {
      rejections: rejections.summary(),
      ignoredFields: [...ignoredFields],
      unreadValues: [...unreadValues],
      fileRow,
    };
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

  private note({ rejections, ignoredFields, unreadValues }: Remarks): void {
    this.rejections.merge(rejections);
    for (const name of ignoredFields) if (this.ignoredFields.size < MOST_IGNORED_FIELDS) this.ignoredFields.add(name);
    for (const [name, count] of unreadValues) this.unreadValues.set(name, (this.unreadValues.get(name) ?? 0) + count);
  }
}
