import type { Plane } from '../../protocol/projection.ts';
import type { DatasetStatus, FieldStatus } from '../../protocol/status.ts';
import type { Column } from '../store/columns.ts';
import { Store, type Field } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { Extent } from './extent.ts';
import { Rejections } from './rejections.ts';

const MOST_IGNORED_FIELDS = 256;

type Description = Pick<DatasetStatus, 'events' | 'rejected' | 'rejections' | 'time' | 'bounds' | 'fields' | 'ignoredFields'>;

function describeColumn(column: Column): FieldStatus {
  if (column.type !== 'number') return { type: column.type, distinct: column.dictionary.length };
  const isEmpty = column.min > column.max;
  return { type: 'number', min: isEmpty ? null : column.min, max: isEmpty ? null : column.max };
}

/** All that has been read from a data set's log. */
export class Contents {
  readonly store: Store;
  readonly extent: Extent;
  readonly rejections = new Rejections();
  /** The last row of the data set's file that has been read. */
  fileRow = 0;
  private readonly ignoredFields = new Set<string>();

  constructor(plane: Plane, fields: readonly Field[]) {
    this.store = new Store(plane, fields);
    this.extent = new Extent(this.store);
  }

  apply({ fields, events, rejections, ignoredFields, fileRow }: Batch): void {
    this.store.append(fields, events);
    this.extent.catchUp();
    this.rejections.merge(rejections);
    for (const name of ignoredFields) if (this.ignoredFields.size < MOST_IGNORED_FIELDS) this.ignoredFields.add(name);
    this.fileRow = fileRow ?? this.fileRow;
  }

  describe(): Description {
    const { size, oldestTime, newestTime, columns } = this.store;
    return {
      events: size,
      rejected: this.rejections.total,
      rejections: this.rejections.summary(),
      time: size > 0 ? { from: oldestTime, to: newestTime } : null,
      bounds: this.extent.bounds(),
      fields: Object.fromEntries([...columns].map(([name, column]) => [name, describeColumn(column)])),
      ignoredFields: [...this.ignoredFields].filter((name) => !columns.has(name)),
    };
  }
}
