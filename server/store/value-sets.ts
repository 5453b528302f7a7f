import type { FieldValue } from '../../protocol/schemas/query.ts';
import { inSlices, type Steps } from '../../protocol/slices.ts';

const VALUES_PER_SLICE = 8192;

const collected = new WeakMap<readonly FieldValue[], Set<FieldValue>>();

/** Makes `setOf` quick for this very list, until it is forgotten. */
export function* collectingAhead(list: readonly FieldValue[]): Steps {
  if (list.length < VALUES_PER_SLICE) return;
  const values = new Set<FieldValue>();
  yield* inSlices(list, VALUES_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i++) values.add(list[i]);
  });
  collected.set(list, values);
}

export function setOf(list: readonly FieldValue[]): Set<FieldValue> {
  return collected.get(list) ?? new Set(list);
}

export function forgetCollected(list: readonly FieldValue[]): void {
  collected.delete(list);
}
