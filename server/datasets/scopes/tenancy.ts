import type { Definition } from '../../../protocol/schemas/definition.ts';
import { attributesOf, valueAt } from '../../ingest/attributes.ts';
import type { Identity } from '../../ingest/identity.ts';
import type { RawRecord } from '../../ingest/records.ts';
import type { ResolvedDefinition } from '../../ingest/resolved.ts';
import { MISSING_CODE } from '../../core/store/columns.ts';
import type { Field, Store, StoredEvent } from '../../core/store/store.ts';
import { textOf, toText } from '../../ingest/values.ts';

/** `undefined` stands for the events of no tenant, which are all of them where the definition names no `tenant`. */
export type Tenant = string | undefined;

/** The fields that a definition names. A tenant is always stored, and as text, so that `007` and `7` are two. */
export function namedFields({ fields, tenant }: Definition): NonNullable<Definition['fields']> {
  return tenant === undefined ? (fields ?? {}) : { ...fields, [tenant]: 'string' };
}

export function withTenantField(resolved: ResolvedDefinition): ResolvedDefinition {
  const { definition, gapColumns } = resolved;
  if (definition.tenant === undefined) return resolved;
  return {
    ...resolved,
    definition: { ...definition, fields: namedFields(definition) },
    gapColumns: gapColumns?.filter((name) => name !== definition.tenant) ?? [],
  };
}

/**
 * What an event is known by in a data set with tenants, and its key in Kafka: `TENANT/ID`. The tenant's `%` and `/`
 * are escaped, so no two tenants share one. An event of no tenant is `/ID`.
 */
export function tenantKey(tenant: string | undefined, id: string): string {
  return `${tenant?.replace(/[%/]/g, encodeURIComponent) ?? ''}/${id}`;
}

/** The reverse of `tenantKey`. */
export function tenantOfKey(key: string, tenantField: string | undefined): Tenant {
  if (tenantField === undefined) return undefined;
  return key.slice(0, Math.max(0, key.indexOf('/'))).replace(/%25|%2F/g, decodeURIComponent) || undefined;
}

export function tenantsOfEvents(
  fields: readonly Field[],
  tenantField: string | undefined,
): (event: StoredEvent) => Tenant {
  const index = fields.findIndex(({ name }) => name === tenantField);
  return ({ values }) => (index < 0 ? undefined : (values[index] as Tenant));
}

export function tenantsByRow({ columns }: Store, tenantField: string | undefined): (row: number) => Tenant {
  const column = tenantField === undefined ? undefined : columns.get(tenantField);
  if (!column || column.type === 'number') return () => undefined;
  const names: Tenant[] = [];
  return (row) => {
    const code = column.codes[row];
    return code === MISSING_CODE ? undefined : (names[code] ??= String(column.valueOfCode(code)));
  };
}

/** A record that is known by its Kafka key may have its tenant in that already. */
export function keyOfEvent(tenant: string | undefined, { id, isKey }: Identity): string {
  return isKey && id.startsWith(tenantKey(tenant, '')) ? id : tenantKey(tenant, id);
}

/** Whose a record is that could not be made an event. */
export function tenantOfRecord(record: RawRecord, field: string): string | undefined {
  return toText(textOf(valueAt(record, attributesOf(record), field)));
}
