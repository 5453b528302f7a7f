import type { RowError } from '../../../protocol/status.ts';
import { keyOfScope, type AccessScope } from '../../principal.ts';
import type { Batch } from '../batch.ts';
import { DiagnosticTotals } from '../diagnostics.ts';

/**
 * Shares out one batch's diagnostics among the access scopes that may know of them. What a narrow writer sends is its
 * own and its tenant's, whatever it claims to be. Of other writers' rows, a tenant gets those that name it. A `where`
 * gets none of them, since a row that was rejected cannot be tested.
 */
export class Attribution {
  private readonly writer: AccessScope | undefined;
  private readonly byTenant = new Map<string | undefined, DiagnosticTotals>();

  constructor(writer: AccessScope | undefined) {
    this.writer = writer;
  }

  /** `tenant` is the one that the row names. */
  totalsFor(tenant: string | undefined): DiagnosticTotals {
    const owner = this.writer ? undefined : tenant;
    let totals = this.byTenant.get(owner);
    if (!totals) this.byTenant.set(owner, (totals = new DiagnosticTotals()));
    return totals;
  }

  reject(tenant: string | undefined, error: RowError): void {
    // Its place among other tenants' rows would tell how many those are.
    this.totalsFor(tenant).rejections.add([this.writer ? error : { row: 0, code: error.code, message: error.message }]);
  }

  summary(): NonNullable<Batch['accounts']> {
    const { writer } = this;
    return [...this.byTenant].flatMap(([owner, totals]) => {
      const tenant = writer ? writer.tenant : owner;
      const scopes = [...(writer ? [writer] : []), ...(tenant === undefined ? [] : [{ tenant }])];
      return Array.from(new Set(scopes.map(keyOfScope)), (key) => [key, totals.diagnostics()] as const);
    });
  }
}
