import { HullstreamError } from '../../../protocol/errors.ts';
import type { Definition, FieldType } from '../../../protocol/schemas/definition.ts';
import type { Condition } from '../../../protocol/schemas/query.ts';
import { quote } from '../../../protocol/suggest.ts';
import { fieldValue } from '../../ingest/field-value.ts';
import type { AccessScope } from '../../principal.ts';
import { boundsOf, operandsOf } from '../../core/store/clauses.ts';
import { Filter } from '../../core/store/filter.ts';
import type { Store } from '../../core/store/store.ts';

/**
 * Whether a condition means on a field what it says. An operand that would be stored as another value, as `"1.50"` is
 * among numbers, equals nothing, so `notIn` would show the very events that it was meant to hide.
 */
function suits(condition: Condition, type: FieldType, isInferred: boolean): boolean {
  if (type !== 'string' && boundsOf(condition, 'string')) return false;
  const reading = { type, mark: '.', hasGaps: false, isInferred } as const;
  return operandsOf(condition).every(
    (operand) => typeof operand === type || String(fieldValue(operand, reading)) === String(operand),
  );
}

/** Why an access scope cannot be applied to a store. It names no field but the access scope's own. */
function misfitOf(
  { tenant, where = {} }: AccessScope,
  given: Definition,
  store: Store | undefined,
): string | undefined {
  if (tenant !== undefined && given.tenant === undefined) return 'the token is for a tenant, and it has no "tenant"';
  if (tenant === '') return "the token's tenant is empty";
  for (const [name, condition] of store ? Object.entries(where) : []) {
    const type = store?.columns.get(name)?.type;
    if (!type) return `the token's "where" names the field ${quote(name)}, which it does not have`;
    if (!suits(condition, type, given.fields === undefined)) {
      return `the token's "where" does not suit its field ${quote(name)}, which holds ${type}s`;
    }
  }
  return undefined;
}

/** Without a store, the fields are still unknown. */
export function expectFit(name: string, scope: AccessScope, given: Definition, store: Store | undefined): void {
  const misfit = misfitOf(scope, given, store);
  if (misfit) throw new HullstreamError('forbidden', `the token does not fit data set ${quote(name)}: ${misfit}`);
}

/**
 * Selects the rows of one store that an access scope may see: none, if the scope does not fit the store. It is valid
 * only until the store's fields change.
 */
export class RowPolicy {
  readonly fits: boolean;
  private readonly filters: Filter[] = [];

  constructor(scope: AccessScope, given: Definition, store: Store) {
    const { tenant, where } = scope;
    this.fits = misfitOf(scope, given, store) === undefined;
    if (!this.fits) return;
    if (tenant !== undefined)
      this.filters.push(new Filter(store, { where: { [given.tenant ?? '']: { in: [tenant] } } }));
    this.filters.push(new Filter(store, { where }));
  }

  sees(row: number): boolean {
    return this.fits && this.filters.every((filter) => filter.passes(row));
  }

  /** Moves the rows that it sees to the front of the array, and returns that part of it. */
  keep(rows: Int32Array): Int32Array {
    return this.filters.reduce((kept, filter) => filter.keep(kept), this.fits ? rows : rows.subarray(0, 0));
  }
}
