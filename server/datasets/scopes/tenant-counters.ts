import type { Batch } from '../batch.ts';
import { DiagnosticTotals, type RowDiagnostics } from '../diagnostics.ts';

/** The number of tenants is unbounded, so only the most recently updated are remembered. */
const MOST_SCOPES = 10_000;

export interface TenantCountersImage {
  accounts: [scope: string, diagnostics: RowDiagnostics][];
  clocks: [tenant: string, clock: number][];
}

function renew<Value>(map: Map<string, Value>, key: string, value: Value): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > MOST_SCOPES) map.delete(map.keys().next().value ?? key);
}

/** Each access scope's diagnostics and each tenant's event clock, which cannot be recomputed from the live events. */
export class TenantCounters {
  private readonly byScope = new Map<string, DiagnosticTotals>();
  private readonly clocks: Map<string, number>;

  constructor(image?: TenantCountersImage) {
    this.clocks = new Map(image?.clocks);
    this.merge(image?.accounts);
  }

  totalsOf(scope: string): DiagnosticTotals {
    return this.byScope.get(scope) ?? new DiagnosticTotals();
  }

  /** The event clock of a tenant's events alone, with those that were removed or lost to another version. */
  clockOf(tenant: string): number {
    return this.clocks.get(tenant) ?? -Infinity;
  }

  merge(accounts: Batch['accounts'] = []): void {
    for (const [scope, diagnostics] of accounts) {
      const totals = this.totalsOf(scope);
      totals.merge(diagnostics);
      renew(this.byScope, scope, totals);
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

  image(): TenantCountersImage {
    const accounts = Array.from(this.byScope, ([scope, totals]): [string, RowDiagnostics] => [
      scope,
      totals.diagnostics(),
    ]);
    return { accounts, clocks: [...this.clocks] };
  }
}
