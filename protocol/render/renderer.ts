import type { Delta } from '../atoms/rows.ts';
import type { FeatureChanges, LayerResult } from '../results.ts';

/**
 * Turns one layer's atoms into its public result, at a cost that follows the change. The result depends on the atoms
 * alone (ids, order of features and first vertex of each ring included), so the SDK and HTTP agree exactly.
 */
export interface Renderer<Output extends LayerResult = LayerResult> {
  /** Takes in a net change between two valid states. Features that it does not affect keep their identity. */
  apply(delta: Delta): FeatureChanges;
  /** A new object each time. Nothing that was returned before is ever modified. */
  result(): Output;
}
