import { HullstreamError } from '../../../../protocol/errors.ts';
import type { DensitySpec } from '../../../../protocol/schemas/layers.ts';
import { quote } from '../../../../protocol/suggest.ts';
import { fieldName, matchingScope, type LayerModule } from '../layer.ts';
import { checkWidth, partitionOf } from './choose-cells.ts';
import { DensityLayer } from './layer.ts';
import { settingsOf } from './measure.ts';

export const density: LayerModule<DensitySpec> = {
  resolve(spec, context) {
    const settings = settingsOf(spec);
    if (spec.cell !== undefined) checkWidth(spec.cell, settings, context);
    if (context.partitions) partitionOf(settings, context);
    if (spec.key !== undefined) settings.key = fieldName(spec.key, context);
    const column = typeof spec.field === 'string' ? context.column(spec.field) : undefined;
    if (column) settings.field = column.name;
    const { measure } = settings;
    if (column && measure !== 'count' && measure !== 'distinct' && !column.holdsNumbers) {
      const cause = `${quote(measure)} needs numbers, but field ${quote(column.name)} holds ${column.type}s`;
      throw new HullstreamError('bad_query', `${context.subject}.field: ${cause}`);
    }
    return settings;
  },
  scope: (_, query) => ({ ...matchingScope(query), viewport: query.viewport }),
  create: (context) => new DensityLayer(context),
};
