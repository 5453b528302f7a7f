import { HullstreamError } from '../protocol/errors.ts';
import type { Condition } from '../protocol/schemas/query.ts';
import { quote } from '../protocol/suggest.ts';
import { matchesPattern } from './access/claim.ts';
import { canonical } from './core/store/canonical.ts';

/**
 * Which events a token may see: those of one tenant, those that pass a filter, or both. With neither key, it sees all.
 */
export interface AccessScope {
  readonly tenant?: string;
  readonly where?: Readonly<Record<string, Condition>>;
}

/** What a view worker needs to know of who is asking. It is plain data. */
export interface Rights {
  /** All who have one subject share one allowance. Without it, each connection has its own. */
  readonly subject?: string;
  readonly scope: AccessScope;
  /** Patterns for the names of the data sets that may be read. */
  readonly readable: readonly string[];
}

/** Who is asking, as far as the gateway needs to know. */
export interface Principal extends Rights {
  /** Epoch milliseconds. */
  readonly expiresAt: number;
  mayEnter(room: string): boolean;
}

/** Rejects with `unauthorized` or `token_expired`. */
export type Authenticate = (token: string | undefined) => Promise<Principal>;

/** Whoever reaches a server that has no `auth`, or embeds one. */
export const ANYONE: Principal = { scope: {}, expiresAt: Infinity, readable: ['*'], mayEnter: () => true };

export function rightsOf({ subject, scope, readable }: Rights): Rights {
  return { subject, scope, readable };
}

export function mayRead({ readable }: Rights, dataset: string): boolean {
  return readable.some((pattern) => matchesPattern(pattern, dataset));
}

/** The same answer whether or not the data set exists. */
export function checkMayRead(rights: Rights, dataset: string): void {
  if (!mayRead(rights, dataset)) throw new HullstreamError('forbidden', `The token may not read ${quote(dataset)}`);
}

const keys = new WeakMap<AccessScope, string>();

/** Equal access scopes have equal keys. Logs and checkpoints store these keys, so their form must not change. */
export function keyOfScope(scope: AccessScope): string {
  let key = keys.get(scope);
  if (key === undefined) keys.set(scope, (key = canonical([scope.tenant, scope.where ?? {}])));
  return key;
}

export function seesAll({ tenant, where = {} }: AccessScope): boolean {
  return tenant === undefined && Object.keys(where).length === 0;
}
