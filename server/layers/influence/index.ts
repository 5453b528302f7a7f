import { HullstreamError } from '../../../protocol/errors.ts';
import type { InfluenceSpec } from '../../../protocol/schemas/layers.ts';
import { matchingScope, type LayerModule } from '../layer.ts';

function refuse(): never {
  throw new HullstreamError('unsupported', 'The influence layer is not available');
}

export const influence: LayerModule<InfluenceSpec> = {
  resolve: refuse,
  scope: (_spec, query) => matchingScope(query),
  create: refuse,
};
