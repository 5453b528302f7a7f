import { HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import { seesAll, type Principal, type AccessScope } from '../principal.ts';
import { matchesPattern, RIGHTS, type Claim, type Right } from './claim.ts';

/** A grant as plain data, for another thread. */
export interface PlainGrant {
  claim: Claim;
  subject: string | undefined;
}

/** What a token's holder may do. */
export class Grant implements Principal {
  readonly subject: string | undefined;
  readonly scope: AccessScope;
  readonly expiresAt: number;
  /** Every right includes reading. */
  readonly readable: readonly string[];
  private readonly claim: Claim;

  constructor(claim: Claim, subject?: string, expiresAt = Infinity) {
    const { tenant, where } = claim;
    this.claim = claim;
    this.subject = subject;
    this.expiresAt = expiresAt;
    this.readable = Object.keys(claim.datasets ?? {});
    this.scope = { ...(tenant !== undefined && { tenant }), ...(where && { where }) };
  }

  /** The result never expires: whoever verified the token watches its expiry. */
  static from({ claim, subject }: PlainGrant): Grant {
    return new Grant(claim, subject);
  }

  get plain(): PlainGrant {
    return { claim: this.claim, subject: this.subject };
  }

  /** Whether it has every right to every event of every data set. */
  get isOperator(): boolean {
    return this.claim.datasets?.['*'] === 'admin' && seesAll(this.scope);
  }

  /** Metrics tell of all data sets and tenants. */
  get mayMonitor(): boolean {
    return this.claim.metrics === true || this.isOperator;
  }

  mayRead(dataset: string): boolean {
    return this.has('read', dataset);
  }

  mayEnter(room: string): boolean {
    return this.claim.rooms?.some((pattern) => matchesPattern(pattern, room)) ?? false;
  }

  /** The refusal is the same whether or not the data set exists. */
  expect(right: Right, dataset: string): void {
    if (!this.has(right, dataset)) {
      throw new HullstreamError('forbidden', `the token lacks the right "${right}" to data set ${quote(dataset)}`);
    }
    if (right === 'admin' && !seesAll(this.scope)) {
      const message = 'a token with "where" or "tenant" cannot define or drop a data set, since others share it';
      throw new HullstreamError('forbidden', message);
    }
  }

  private has(right: Right, dataset: string): boolean {
    return Object.entries(this.claim.datasets ?? {}).some(
      ([pattern, given]) => RIGHTS.indexOf(given) >= RIGHTS.indexOf(right) && matchesPattern(pattern, dataset),
    );
  }
}

/** What everyone has on a server without `auth`. */
export const EVERYTHING = new Grant({ datasets: { '*': 'admin' }, rooms: ['*'] });
export const NOTHING = new Grant({});
