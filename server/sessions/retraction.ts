// Some queries prove too much only once they are worked on. These functions decide what is then taken back.
import type { Patch, Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../store/canonical.ts';
import { differences, withParts } from './room-state.ts';

export const VIEWPORT = 'viewport';

/** By the name of each part of a query, the patch that puts it back. */
export type Undoing = Map<string, Patch>;

/** An accepted patch that no frame has answered yet. */
export interface Debt {
  readonly patch: number;
  /** Undefined for the query that founds a room. */
  readonly before: Query | undefined;
  readonly after: Query;
  /** What it keeps alive, as JSON. */
  readonly bytes: number;
}

export function undoing(before: Query, after: Query): Undoing {
  const parts = differences(after, before);
  if (canonical(before.viewport) !== canonical(after.viewport)) {
    parts.set(VIEWPORT, { viewport: before.viewport ?? null });
  }
  return parts;
}

export function undone(query: Query, parts: Undoing): Query {
  return withParts(query, parts.values());
}

/** The likeliest cause of a layer's failure, among what has changed since it was answered. Empty if nothing has. */
export function blame(answered: Query, failing: Query, layer: string): Undoing {
  const changes = [...undoing(answered, failing)];
  const only = (name: string): typeof changes => changes.filter(([part]) => part === name);
  const filters = changes.filter(([part]) => !part.startsWith('layers.'));
  return new Map([only(`layers.${layer}`), only(VIEWPORT), filters].find(({ length }) => length > 0));
}

/** What refusing a patch takes back, if it had a share in the blame. A part that has changed again since is left. */
export function refusal({ before = {}, after }: Debt, current: Query, blamed: Undoing): Undoing | undefined {
  const parts = [...undoing(before, after)];
  if (!parts.some(([part]) => blamed.has(part))) return undefined;
  const overwritten = undoing(after, current);
  return new Map(parts.filter(([part]) => !overwritten.has(part)));
}
