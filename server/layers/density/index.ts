import { HullstreamError } from '../../../protocol/errors.ts';
import type { DensitySpec } from '../../../protocol/schemas/layers.ts';
import { quote } from '../../../protocol/suggest.ts';
import { matchingScope, type LayerModule } from '../layer.ts';
import { checkWidth, partitionOf } from './choose-cells.ts';
import { DensityLayer } from './layer.ts';
import { settingsOf } from './measure.ts';

export const density: LayerModule<DensitySpec> = {
  resolve(spec, context) {
    const settings = settingsOf(spec);
    if (spec.cell !== undefined) checkWidth(spec.cell, settings, context);
    if (context.partitions) partitionOf(settings, context);
    if (spec.key !== undefined) context.column(spec.key);
    const column = typeof spec.field === 'string' ? context.column(spec.field) : undefined;
    const { measure } = settings;
    if (column && column.type !== 'number' && measure !== 'count' && measure !== 'distinct') {
      const cause = `${quote(measure)} needs numbers, but field ${quote(column.name)} holds ${column.type}s`;
      throw new HullstreamError('bad_query', `${context.subject}.field: ${cause}`);
    }
    return settings;
  },
  scope: (_, query) => ({ ...matchingScope(query), viewport: query.viewport }),
  create: (context) => new DensityLayer(context),
};
