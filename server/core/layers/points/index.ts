import type { PointsSpec } from '../../../../protocol/schemas/layers.ts';
import { TIME_FIELD } from '../../store/window.ts';
import { fieldName, matchingScope, type LayerModule } from '../layer.ts';
import { DEFAULT_LIMIT, PointsLayer } from './layer.ts';

export const points: LayerModule<PointsSpec> = {
  resolve({ type, limit = DEFAULT_LIMIT, fields = [], orderBy }, context) {
    // These keep the query's spelling, since they name the features' properties.
    for (const field of fields) context.column(field);
    const spec = { type, limit, fields: [...new Set(fields)] };
    if (orderBy === undefined) return spec;
    return { ...spec, orderBy: orderBy === TIME_FIELD ? orderBy : fieldName(orderBy, context) };
  },
  scope: (_, query) => ({ ...matchingScope(query), viewport: query.viewport }),
  create: () => new PointsLayer(),
};
