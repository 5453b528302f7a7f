import type { PointsSpec } from '../../../protocol/schemas/layers.ts';
import { TIME_FIELD } from '../../store/window.ts';
import { matchingScope, type LayerModule } from '../layer.ts';
import { DEFAULT_LIMIT, PointsLayer } from './layer.ts';

export const points: LayerModule<PointsSpec> = {
  resolve({ type, limit = DEFAULT_LIMIT, fields = [], orderBy }, { column }) {
    for (const field of fields) column(field);
    if (orderBy !== undefined && orderBy !== TIME_FIELD) column(orderBy);
    return { type, limit, fields: [...new Set(fields)], ...(orderBy === undefined ? {} : { orderBy }) };
  },
  scope: (_, query) => ({ ...matchingScope(query), viewport: query.viewport }),
  create: () => new PointsLayer(),
};
