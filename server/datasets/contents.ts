import type { Plane } from '../../protocol/projection.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { Extent } from '../store/extent.ts';
import type { Identities } from '../store/identities.ts';
import { Store } from '../store/store.ts';
import type { Batch } from './batch.ts';
import { Holdings } from './holdings.ts';
import { Account, type Remarks } from './remarks.ts';
import { keepingOf } from './retention.ts';
import { Ledger, type LedgerImage } from './sights/ledger.ts';
import { describe, type Description } from './status.ts';
import { fieldsOf, type StoredDataset } from './stored.ts';

/** A gap in the log, and when it was found. */
export interface Gap {
  message: string;
  since: number;
}

/** What has been counted on the way through a log. */
export interface Counters extends Remarks {
  fileRow: number;
  ledger?: LedgerImage;
  gap?: Gap;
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

/** All that has been read from a data set's log. */
export class Contents {
  holdings: Holdings;
  extent: Extent;
  readonly account = new Account();
  readonly ledger: Ledger;
  /** The last row of the data set's file that has been read. */
  fileRow = 0;
  gap: Gap | undefined;

  constructor(holdings: Holdings, counters?: Counters) {
    this.holdings = holdings;
    this.extent = new Extent(holdings.store);
    this.ledger = new Ledger(counters?.ledger);
    if (!counters) return;
    this.account.merge(counters);
    this.fileRow = counters.fileRow;
    this.gap = counters.gap;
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

  apply(batch: Batch, now: number, tenantField?: string): void {
    const { fileRows } = batch;
    // After a write that failed, the file is read on from the hole, so the rows beyond it will come again.
    if (fileRows && fileRows[0] !== this.fileRow) return;
    this.holdings.apply(batch, now);
    this.account.merge(batch);
    this.ledger.merge(batch.accounts);
    if (tenantField !== undefined && this.holdings.keeping.clock === 'event')
      this.ledger.moveClocks(batch, tenantField);
    this.fileRow = fileRows?.[1] ?? this.fileRow;
  }

  describe(): Description {
    return describe(this, this.account);
  }

  counters(): Counters {
    return { ...this.account.remarks(), fileRow: this.fileRow, ledger: this.ledger.image(), gap: this.gap };
  }
}
