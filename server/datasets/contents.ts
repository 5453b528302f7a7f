import type { Plane } from '../../protocol/projection.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { Extent } from '../core/store/extent.ts';
import type { Identities } from '../core/store/identities.ts';
import { Store } from '../core/store/store.ts';
import type { Batch } from './batch.ts';
import { EventTable } from './event-table.ts';
import { DiagnosticTotals, type RowDiagnostics } from './diagnostics.ts';
import { retentionRulesOf } from './retention.ts';
import { TenantCounters, type TenantCountersImage } from './scopes/tenant-counters.ts';
import { describe, type Description } from './status.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

/** A gap in the log, and when it was found. */
export interface Gap {
  message: string;
  since: number;
}

/** What has been counted on the way through a log. */
export interface Counters extends RowDiagnostics {
  fileRow: number;
  /** The tenant counters. The key keeps the name under which it is stored. */
  ledger?: TenantCountersImage;
  gap?: Gap;
}

/** Stands in until the definition is inferred. */
function provisionalPlane({ projection = 'mercator', center = [0, 0], resolution = 0.01 }: Definition): Plane {
  return { projection, center, resolution };
}

/** No event, under the definition as far as it is known. */
export function emptyEventTable(stored: StoredDataset, identities?: Identities): EventTable {
  const store = new Store(stored.resolved?.plane ?? provisionalPlane(stored.given), fieldsOf(stored));
  return new EventTable(store, retentionRulesOf(stored.given), identities);
}

/** All that has been read from a data set's log. */
export class Contents {
  eventTable: EventTable;
  extent: Extent;
  readonly totals = new DiagnosticTotals();
  readonly tenantCounters: TenantCounters;
  /** The last row of the data set's file that has been read. */
  fileRow = 0;
  gap: Gap | undefined;

  constructor(eventTable: EventTable, counters?: Counters) {
    this.eventTable = eventTable;
    this.extent = new Extent(eventTable.store);
    this.tenantCounters = new TenantCounters(counters?.ledger);
    if (!counters) return;
    this.totals.merge(counters);
    this.fileRow = counters.fileRow;
    this.gap = counters.gap;
  }

  get store(): Store {
    return this.eventTable.store;
  }

  /** Takes on a definition, before the first event. Rejected rows stay counted, and deletions remembered. */
  settle(stored: StoredDataset): void {
    this.use(emptyEventTable(stored, this.eventTable.identities));
  }

  use(eventTable: EventTable): void {
    this.eventTable = eventTable;
    this.extent = new Extent(eventTable.store);
  }

  apply(batch: Batch, now: number, tenantField?: string): void {
    const { fileRows } = batch;
    // After a write that failed, the file is read on from the hole, so the rows beyond it will come again.
    if (fileRows && fileRows[0] !== this.fileRow) return;
    this.eventTable.apply(batch, now);
    this.totals.merge(batch);
    this.tenantCounters.merge(batch.accounts);
    if (tenantField !== undefined && this.eventTable.keeping.clock === 'event')
      this.tenantCounters.moveClocks(batch, tenantField);
    this.fileRow = fileRows?.[1] ?? this.fileRow;
  }

  describe(): Description {
    return describe(this, this.totals);
  }

  counters(): Counters {
    return { ...this.totals.diagnostics(), fileRow: this.fileRow, ledger: this.tenantCounters.image(), gap: this.gap };
  }
}
