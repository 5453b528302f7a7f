import type { DatasetStatus } from '../../protocol/status.ts';
import type { Store } from '../core/store/store.ts';
import { Rejections, type RejectionSummary } from './rejections.ts';

const MOST_IGNORED_FIELDS = 256;

/** The problems found in some rows: rejections, ignored fields and unreadable values. */
export interface RowDiagnostics {
  rejections: RejectionSummary;
  ignoredFields: readonly string[];
  /** By field, how many values were not of its type and are missing from the events. */
  unreadValues: readonly [field: string, count: number][];
}

export type DiagnosticsStatus = Pick<DatasetStatus, 'rejected' | 'rejections' | 'ignoredFields' | 'unreadValues'>;

/** Adds up diagnostics, in bounded memory. */
export class DiagnosticTotals {
  readonly rejections = new Rejections();
  private readonly ignoredFields = new Set<string>();
  private readonly unreadValues = new Map<string, number>();

  merge({ rejections, ignoredFields, unreadValues }: RowDiagnostics): void {
    this.rejections.merge(rejections);
    this.noteValues(ignoredFields, unreadValues);
  }

  noteValues(ignoredFields: Iterable<string>, unreadValues: Iterable<[string, number]>): void {
    for (const name of ignoredFields) if (this.ignoredFields.size < MOST_IGNORED_FIELDS) this.ignoredFields.add(name);
    for (const [name, count] of unreadValues) this.unreadValues.set(name, (this.unreadValues.get(name) ?? 0) + count);
  }

  diagnostics(): RowDiagnostics {
    const { rejections, ignoredFields, unreadValues } = this;
    return { rejections: rejections.summary(), ignoredFields: [...ignoredFields], unreadValues: [...unreadValues] };
  }

  describe({ columns }: Store): DiagnosticsStatus {
    return {
      rejected: this.rejections.total,
      rejections: this.rejections.summary(),
      ignoredFields: [...this.ignoredFields].filter((name) => !columns.has(name)),
      unreadValues: Object.fromEntries(this.unreadValues),
    };
  }
}
