import * as z from 'zod';
import { applyPatch } from '../../protocol/patch.ts';
import { patchSchema, type Patch, type Query } from '../../protocol/schemas/query.ts';
import { canonical } from '../core/store/canonical.ts';

/** A patch to one part of a query: a key, or an entry of `where` or `layers`. `at` is above every edit that it follows. */
const editSchema = z.object({ at: z.number(), patch: patchSchema });
type Edit = z.infer<typeof editSchema>;

/**
 * A room's query, in a form that replicas can merge in any order and agree: the earliest founding counts, and for each
 * part of the query the latest edit.
 */
export const roomStateSchema = z.object({ founding: editSchema, edits: z.record(z.string(), editSchema) });
export type RoomState = z.infer<typeof roomStateSchema>;

/** A removal is remembered this long, for a replica that was cut off and still has what was removed. */
const REMOVAL_LIFE_MS = 86_400_000;
const MOST_REMOVALS = 512;

/** By the name of each part in which the queries differ, the patch that makes it as in `after`. */
export function differences(before: Query, after: Query): Map<string, Patch> {
  const patches = new Map<string, Patch>();
  for (const key of ['window', 'within', 'latest'] as const) {
    if (canonical(before[key]) !== canonical(after[key])) patches.set(key, { [key]: after[key] ?? null });
  }
  for (const key of ['where', 'layers'] as const) {
    const [old, now] = [before, after].map((query) => new Map<string, unknown>(Object.entries(query[key] ?? {})));
    for (const name of new Set([...old.keys(), ...now.keys()])) {
      if (canonical(old.get(name)) === canonical(now.get(name))) continue;
      patches.set(`${key}.${name}`, { [key]: { [name]: now.get(name) ?? null } });
    }
  }
  return patches;
}

/** Applies patches that are each to a different part. One at a time, they would copy the query for each. */
export function withParts(query: Query, parts: Iterable<Patch>): Query {
  const all: Patch = {};
  for (const { where, layers, ...whole } of parts) {
    Object.assign(all, whole);
    if (where) all.where = Object.assign(all.where ?? {}, where);
    if (layers) all.layers = Object.assign(all.layers ?? {}, layers);
  }
  return applyPatch(query, all);
}

export function founded(query: Query, now: number): RoomState {
  return { founding: { at: now, patch: query }, edits: {} };
}

export function queryOf({ founding, edits }: RoomState): Query {
  return withParts(
    applyPatch({}, founding.patch),
    Object.values(edits).map(({ patch }) => patch),
  );
}

export function edited(state: RoomState, query: Query, now: number): RoomState {
  const at = Math.max(now, lastEditAt(state) + 1);
  const edits = Object.fromEntries(
    [...differences(queryOf(state), query)].map(([part, patch]) => [part, { at, patch }]),
  );
  return merged(state, { founding: state.founding, edits });
}

export function merged(ours: RoomState, theirs: RoomState): RoomState {
  const founding = isLater(ours.founding, theirs.founding) ? theirs.founding : ours.founding;
  const edits = new Map(Object.entries(ours.edits));
  for (const [part, edit] of Object.entries(theirs.edits)) {
    const rival = edits.get(part);
    if (!rival || isLater(edit, rival)) edits.set(part, edit);
  }
  const horizon = Math.max(lastEditAt(ours), lastEditAt(theirs)) - REMOVAL_LIFE_MS;
  const foundedParts = differences({}, applyPatch({}, founding.patch));
  const removals = [...edits]
    .filter(([part, { patch }]) => !foundedParts.has(part) && isRemoval(patch))
    .sort(([ourPart, a], [theirPart, b]) => b.at - a.at || (ourPart < theirPart ? -1 : 1));
  for (const [i, [part, { at }]] of removals.entries()) if (at < horizon || i >= MOST_REMOVALS) edits.delete(part);
  return { founding, edits: Object.fromEntries(edits) };
}

function isRemoval({ where, layers, ...whole }: Patch): boolean {
  return Object.values<unknown>(where ?? layers ?? whole).every((value) => value === null);
}

function isLater(edit: Edit, other: Edit): boolean {
  return edit.at === other.at ? canonical(edit.patch) > canonical(other.patch) : edit.at > other.at;
}

export function lastEditAt({ founding, edits }: RoomState): number {
  return Object.values(edits).reduce((last, { at }) => Math.max(last, at), founding.at);
}
