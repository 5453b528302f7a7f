import { HullstreamError } from '../../../protocol/errors.ts';
import type { ChiSpec } from '../../../protocol/schemas/layers.ts';
import { matchingScope, type LayerModule } from '../layer.ts';

function refuse(): never {
  throw new HullstreamError('unsupported', 'chi layers are not supported');
}

export const chi: LayerModule<ChiSpec> = { resolve: refuse, scope: (_, query) => matchingScope(query), create: refuse };
