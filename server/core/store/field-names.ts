import { HullstreamError } from '../../../protocol/errors.ts';
import type { Condition } from '../../../protocol/schemas/query.ts';
import { quote, unknownName } from '../../../protocol/suggest.ts';
import { boundsOf, refuseBounds } from './clauses.ts';
import type { Column } from './columns.ts';
import type { Store } from './store.ts';

/** A name without its case, spaces, underscores and hyphens. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_-]+/g, '');
}

/** The folded names that find a column: its own, and that without a unit in brackets, as in `Sale Price ($)`. */
export function foldedNamesOf(column: string): [whole: string, bare: string] {
  return [fold(column), fold(column.replace(/[([].*[)\]]$/, ''))];
}

/** A store's columns by folded name. Columns are only ever added, so their count says whether it is up to date. */
const folded = new WeakMap<Store, { count: number; byName: Map<string, Column[]> }>();

function columnsLike(store: Store, name: string): Column[] {
  let known = folded.get(store);
  if (known?.count !== store.columns.size) {
    folded.set(store, (known = { count: store.columns.size, byName: new Map() }));
    for (const column of store.columns.values()) {
      for (const key of new Set(foldedNamesOf(column.name))) {
        if (key !== '' && !known.byName.get(key)?.push(column)) known.byName.set(key, [column]);
      }
    }
  }
  return known.byName.get(fold(name)) ?? [];
}

/**
 * The column that a query means by a name: the one of that very name, or else the only one like it. A token's `where`
 * never goes through this, so a new field cannot change what the token sees.
 */
export function findColumn(store: Store, name: string): Column | undefined {
  const exact = store.columns.get(name);
  if (exact) return exact;
  const alike = columnsLike(store, name);
  return alike.length === 1 ? alike[0] : undefined;
}

/** Why `findColumn` finds nothing. */
export function unknownField(store: Store, name: string): string {
  const alike = columnsLike(store, name).map((column) => quote(column.name));
  if (alike.length < 2) return unknownName('field', name, store.columns.keys());
  return `unknown field ${quote(name)}; it could be ${alike[0]} or ${alike[1]}`;
}

/** A query's `where` under its columns' own names. It refuses numeric bounds that could match nothing. */
export function resolveWhere(
  where: Record<string, Condition>,
  columnOf: (name: string) => Column | undefined,
): Record<string, Condition> {
  const resolved = new Map<string, Condition>();
  for (const [name, condition] of Object.entries(where)) {
    const column = columnOf(name);
    const field = column?.name ?? name;
    if (resolved.has(field)) {
      throw new HullstreamError('bad_query', `query.where: two of its names mean the field ${quote(field)}`);
    }
    if (column && boundsOf(condition, 'number') && !column.holdsNumbers) refuseBounds(column, condition, 'number');
    resolved.set(field, condition);
  }
  return Object.fromEntries(resolved);
}
