import type { Warning } from '../../protocol/results.ts';
import type { DatasetStatus, FieldStatus } from '../../protocol/status.ts';
import type { Progress } from '../log/progress.ts';
import type { Column } from '../core/store/columns.ts';
import type { Extent } from '../core/store/extent.ts';
import type { Store } from '../core/store/store.ts';
import type { DiagnosticTotals, DiagnosticsStatus } from './diagnostics.ts';
import type { ScopedCopy } from './scopes/scoped-copy.ts';
import type { StoredDataset } from './stored.ts';

export type Description = DiagnosticsStatus &
  Pick<DatasetStatus, 'events' | 'time' | 'bounds' | 'fields' | 'strayValues'>;

function describeColumn(column: Column): FieldStatus {
  if (column.type !== 'number') return { type: column.type, distinct: column.distinct };
  const isEmpty = column.min > column.max;
  return { type: 'number', min: isEmpty ? null : column.min, max: isEmpty ? null : column.max };
}

export function describe({ store, extent }: { store: Store; extent: Extent }, totals: DiagnosticTotals): Description {
  const { count, oldestTime, newestTime, columns } = store;
  return {
    events: count,
    ...totals.describe(store),
    time: count > 0 ? { from: oldestTime, to: newestTime } : null,
    bounds: extent.bounds(),
    fields: Object.fromEntries([...columns].map(([name, column]) => [name, describeColumn(column)])),
    strayValues: Object.fromEntries(
      [...columns].flatMap(([name, { strayCount }]) => (strayCount > 0 ? [[name, strayCount]] : [])),
    ),
  };
}

/** What is wrong with a data set's log or its definition. */
export function troublesOf(
  { problem, gap, isBehind }: Progress,
  isLoading: boolean,
  { failure, choices }: Pick<StoredDataset, 'failure' | 'choices'>,
): Warning[] {
  const warnings: Warning[] = [];
  if (problem !== undefined) {
    warnings.push({ code: 'behind_log', message: `the log cannot be read: ${problem}` });
  } else if (isBehind || isLoading) {
    warnings.push({ code: 'behind_log', message: 'the server is still reading events, so some are missing' });
  }
  if (gap !== undefined) warnings.push({ code: 'history_incomplete', message: gap });
  if (failure !== undefined) warnings.push({ code: 'needs_setting', message: failure, choices });
  return warnings;
}

/**
 * The status for a narrow access scope. `common` is what does not depend on the access scope, but for the definition's
 * fields.
 */
export function statusOfCopy(
  common: Omit<DatasetStatus, keyof Description | 'notes' | 'warnings'>,
  copy: ScopedCopy,
  totals: DiagnosticTotals,
): DatasetStatus {
  const { definition } = common;
  const fields = Object.entries(definition.fields ?? {}).filter(([name]) => copy.subset.store.columns.has(name));
  return {
    ...common,
    definition: { ...definition, fields: definition.fields && Object.fromEntries(fields) },
    ...describe(copy.subset, totals),
    // Inference quotes the values from which it drew its conclusions, whoever's they were.
    notes: [],
    warnings: copy.warnings(),
  };
}
