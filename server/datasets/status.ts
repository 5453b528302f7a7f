import type { DatasetStatus, FieldStatus } from '../../protocol/status.ts';
import type { Column } from '../store/columns.ts';
import type { Extent } from '../store/extent.ts';
import type { Store } from '../store/store.ts';
import type { Account, RemarksStatus } from './remarks.ts';

export type Description = RemarksStatus & Pick<DatasetStatus, 'events' | 'time' | 'bounds' | 'fields'>;

function describeColumn(column: Column): FieldStatus {
  if (column.type !== 'number') return { type: column.type, distinct: column.distinct };
  const isEmpty = column.min > column.max;
  return { type: 'number', min: isEmpty ? null : column.min, max: isEmpty ? null : column.max };
}

export function describe({ store, extent }: { store: Store; extent: Extent }, account: Account): Description {
  const { count, oldestTime, newestTime, columns } = store;
  return {
    events: count,
    ...account.describe(store),
    time: count > 0 ? { from: oldestTime, to: newestTime } : null,
    bounds: extent.bounds(),
    fields: Object.fromEntries([...columns].map(([name, column]) => [name, describeColumn(column)])),
  };
}
