import { HullstreamError } from '../../../../protocol/errors.ts';
import type { HistogramSpec } from '../../../../protocol/schemas/layers.ts';
import { quote } from '../../../../protocol/suggest.ts';
import { TIME_FIELD, toMilliseconds } from '../../store/window.ts';
import type { LayerModule } from '../layer.ts';
import { DEFAULT_BINS, HistogramLayer } from './layer.ts';

export const histogram: LayerModule<HistogramSpec> = {
  resolve({ type, field: asked, bins = DEFAULT_BINS, range, byValue }, context) {
    const column = asked === TIME_FIELD ? undefined : context.column(asked);
    const field = column?.name ?? asked;
    if (byValue && (range ?? field === TIME_FIELD)) {
      throw new HullstreamError(
        'bad_query',
        `${context.subject}.byValue: it takes no "range", and no ${quote(TIME_FIELD)}`,
      );
    }
    if (!range) return { type, field, bins, ...(byValue && { byValue }) };
    const refusal = (cause: string): Error => new HullstreamError('bad_query', `${context.subject}.range: ${cause}`);
    if (column && !column.holdsNumbers)
      throw refusal(`field ${quote(field)} holds ${column.type}s, which have no range`);
    if (field !== TIME_FIELD && range.some((end) => typeof end === 'string')) {
      throw refusal(`expected two numbers; only ${quote(TIME_FIELD)} takes times`);
    }
    const [from, to] = range.map(toMilliseconds);
    if (from >= to) throw refusal('its start must be below its end');
    if (to - from === Infinity) throw refusal('it is wider than a number can hold');
    return { type, field, bins, range: [from, to] };
  },

  /** A brush must not hide its own axis. */
  scope({ field }, { window, where = {}, within, latest }) {
    const others = Object.entries(where).filter(([name]) => name !== field);
    return {
      window: field === TIME_FIELD ? undefined : window,
      where: others.length > 0 ? Object.fromEntries(others) : undefined,
      within,
      latest,
    };
  },

  create: ({ indexes }) => new HistogramLayer(indexes),
};
