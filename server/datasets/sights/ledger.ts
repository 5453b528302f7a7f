import type { Batch } from '../batch.ts';
import { Account, type Remarks } from '../remarks.ts';

/** Tenants may be ever new, so only those that were heard of last are remembered. */
const MOST_SIGHTS = 10_000;

export interface LedgerImage {
  accounts: [sight: string, remarks: Remarks][];
  clocks: [tenant: string, clock: number][];
}

function renew<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > MOST_SIGHTS) map.delete(map.keys().next().value ?? key);
}

/** What a log has shown of each sight, as far as the events that stand cannot tell it. */
export class Ledger {
  private readonly accounts = new Map<string, Account>();
  private readonly clocks: Map<string, number>;

  constructor(image?: LedgerImage) {
    this.clocks = new Map(image?.clocks);
    this.merge(image?.accounts);
  }

  accountOf(sight: string): Account {
    return this.accounts.get(sight) ?? new Account();
  }

  /** The event clock of a tenant's events alone, with those that were removed or lost to another version. */
  clockOf(tenant: string): number {
    return this.clocks.get(tenant) ?? -Infinity;
  }

  merge(accounts: Batch['accounts'] = []): void {
    for (const [sight, remarks] of accounts) {
      const account = this.accountOf(sight);
      account.merge(remarks);
      renew(this.accounts, sight, account);
    }
  }

  moveClocks({ fields, events }: Batch, tenantField: string): void {
    const index = fields.findIndex(({ name }) => name === tenantField);
    const moved = new Map<string, number>();
    for (const { values, time, loggedAt } of events) {
      const tenant = values[index];
      if (typeof tenant !== 'string') continue;
      moved.set(tenant, Math.max(moved.get(tenant) ?? this.clockOf(tenant), Math.min(time, loggedAt)));
    }
    for (const [tenant, clock] of moved) renew(this.clocks, tenant, clock);
  }

  image(): LedgerImage {
    const accounts = Array.from(this.accounts, ([sight, account]): [string, Remarks] => [sight, account.remarks()]);
    return { accounts, clocks: [...this.clocks] };
  }
}
