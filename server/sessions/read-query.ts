import type { Projection } from '../../protocol/projection.ts';
import { parsePatch, type Patch } from '../../protocol/schemas/query.ts';
import type { Steps } from '../../protocol/slices.ts';
import { forgetPlaced, placingAhead } from '../store/area.ts';
import { spellingAhead } from '../store/canonical.ts';
import { collectingAhead, forgetCollected } from '../store/value-sets.ts';

/**
 * Checks a query or a patch, and gives it to `plan`, which cannot pause. What long lists and outlines would cost there is
 * done ahead, in steps.
 */
export function* readingQuery<Output>(
  given: unknown,
  projection: Projection,
  plan: (patch: Patch) => Output,
): Steps<Output> {
  const patch = parsePatch(given);
  const lists = Object.values(patch.where ?? {})
    .flatMap((condition) => [condition?.in, condition?.notIn])
    .filter((list) => list !== undefined);
  const outline = patch.within && 'type' in patch.within ? patch.within : undefined;
  try {
    for (const list of lists) {
      yield* spellingAhead(list);
      yield* collectingAhead(list);
    }
    if (outline) {
      yield* spellingAhead((outline.type === 'Feature' ? outline.geometry : outline).coordinates);
      yield* placingAhead(projection, outline);
    }
    return plan(patch);
  } finally {
    // A room's query outlasts its sessions, and no limit would count these.
    lists.forEach(forgetCollected);
    if (outline) forgetPlaced(outline);
  }
}
