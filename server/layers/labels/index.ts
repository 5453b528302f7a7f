import { HullstreamError } from '../../../protocol/errors.ts';
import type { LabelsSpec } from '../../../protocol/schemas/layers.ts';
import { matchingScope, type LayerModule } from '../layer.ts';

function refuse(): never {
  throw new HullstreamError('unsupported', 'The labels layer is not available');
}

export const labels: LayerModule<LabelsSpec> = {
  resolve: refuse,
  scope: (_spec, query) => matchingScope(query),
  create: refuse,
};
