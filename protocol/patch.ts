import { isRecord } from './objects.ts';
import type { Patch, Query } from './schemas/query.ts';

/** The keys that a patch replaces entry by entry; it replaces the others whole. */
const BY_ENTRY = ['where', 'layers'] as const;

function overlay(base: object | undefined, changes: object): Record<string, unknown> {
  const entries = new Map<string, unknown>(Object.entries(base ?? {}));
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) entries.delete(key);
    else if (value !== undefined) entries.set(key, value);
  }
  return Object.fromEntries(entries);
}

/** A new query: `null` removes, and what is absent stays. Parts that the patch leaves alone keep their identity. */
export function applyPatch(query: Query, patch: Patch): Query {
  const changes: Record<string, unknown> = { ...patch };
  for (const key of BY_ENTRY) {
    if (patch[key]) changes[key] = overlay(query[key], patch[key]);
  }
  return overlay(query, changes);
}

/** One patch that does what the two do in turn. Undefined if there is none: a patch cannot empty `where` and fill it. */
export function mergePatches(first: Patch, second: Patch): Patch | undefined {
  const merged: Record<string, unknown> = { ...first, ...second };
  for (const key of BY_ENTRY) {
    const [before, after] = [first[key], second[key]];
    if (before === undefined || after === undefined || after === null) continue;
    if (!isRecord(before) || !isRecord(after)) return undefined;
    merged[key] = { ...before, ...after };
  }
  return merged;
}
