import type { RowError } from '../../../protocol/status.ts';
import { keyOfSight, type Sight } from '../../principal.ts';
import type { Batch } from '../batch.ts';
import { Account } from '../remarks.ts';

/**
 * Shares out one batch's remarks among the sights that may know of them. What a narrow writer sends is its own and
 * its tenant's, whatever it claims to be. Of other writers' rows, a tenant gets those that name it. A `where` gets none
 * of them, since a row that was rejected cannot be tested.
 */
export class Attribution {
  private readonly writer: Sight | undefined;
  private readonly accounts = new Map<string | undefined, Account>();

  constructor(writer: Sight | undefined) {
    this.writer = writer;
  }

  /** `tenant` is the one that the row names. */
  accountFor(tenant: string | undefined): Account {
    const owner = this.writer ? undefined : tenant;
    let account = this.accounts.get(owner);
    if (!account) this.accounts.set(owner, (account = new Account()));
    return account;
  }

  reject(tenant: string | undefined, error: RowError): void {
    // Its place among other tenants' rows would tell how many those are.
    this.accountFor(tenant).rejections.add([
      this.writer ? error : { row: 0, code: error.code, message: error.message },
    ]);
  }

  summary(): NonNullable<Batch['accounts']> {
    const { writer } = this;
    return [...this.accounts].flatMap(([owner, account]) => {
      const tenant = writer ? writer.tenant : owner;
      const sights = [...(writer ? [writer] : []), ...(tenant === undefined ? [] : [{ tenant }])];
      return Array.from(new Set(sights.map(keyOfSight)), (key) => [key, account.remarks()] as const);
    });
  }
}
