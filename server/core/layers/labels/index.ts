import { HullstreamError } from '../../../../protocol/errors.ts';
import type { LabelsSpec } from '../../../../protocol/schemas/layers.ts';
import { quote } from '../../../../protocol/suggest.ts';
import { checkLength, fieldName, matchingScope, type CheckContext, type LayerModule } from '../layer.ts';
import { LabelsLayer } from './layer.ts';

function resolve(spec: LabelsSpec, context: CheckContext): LabelsSpec {
  const { type, shape = 'square', weight, text, method = 'online' } = spec;
  const { subject, column } = context;
  const [width, height = width] = [spec.size].flat();
  for (const length of [width, height]) checkLength('size', length, context);
  if (shape === 'disc' && width !== height) {
    throw new HullstreamError('bad_query', `${subject}.size: a disc has one width; [width, height] is for "square"`);
  }
  const weights = weight === undefined ? undefined : column(weight);
  if (weights && !weights.holdsNumbers) {
    throw new HullstreamError(
      'bad_query',
      `${subject}.weight: ${quote(weights.name)} holds ${weights.type}s, not numbers`,
    );
  }
  const size = width === height ? width : ([width, height] as const);
  return {
    type,
    size,
    shape,
    method,
    ...(weight !== undefined && { weight: fieldName(weight, context) }),
    ...(text !== undefined && { text: fieldName(text, context) }),
  };
}

export const labels: LayerModule<LabelsSpec> = {
  resolve,
  scope: (_, query) => ({ ...matchingScope(query), viewport: query.viewport }),
  create: (context) => new LabelsLayer(context),
};
