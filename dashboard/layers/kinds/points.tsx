import { ChartScatter } from 'lucide-preact';
import type { ExpressionSpecification } from 'maplibre-gl';
import type { FieldValue, PointsResult, PointsSpec } from '../../../client-sdk/index.ts';
import { counted, formatCount } from '../../format/numbers.ts';
import { formatTime } from '../../format/time.ts';
import { formatValue } from '../../format/values.ts';
import type { Survey } from '../../survey/survey.ts';
import { Checkbox, Select, Slider } from '../../ui/fields.tsx';
import type { LayerKind, Properties, Tip } from '../kind.ts';
import { colorOf, HALO, type Hue } from '../palette.ts';

const HUES: Hue[] = ['blue', 'green', 'ink'];
const DEFAULT_LIMIT = 5000;
const LIMITS = [100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000];
const MOST_TIP_FIELDS = 8;

function radiusOf({ orderBy, fields }: PointsSpec, survey: Survey): ExpressionSpecification | number {
  const range = orderBy !== undefined && fields?.includes(orderBy) && survey.fields.get(orderBy)?.chart.range;
  if (!range) return 3;
  const [low, high] = range.map(Number);
  return ['interpolate', ['linear'], ['to-number', ['get', orderBy], low], low, 1.5, (low + high) / 2, 3, high, 8];
}

/** A few fields for the tooltip, in the data's order: all if they fit, or else the most telling. */
function tipFields({ fields }: Survey): string[] {
  const telling = [...fields.values()].sort((a, b) => b.interest - a.interest).slice(0, MOST_TIP_FIELDS);
  return [...fields.values()].filter((field) => telling.includes(field)).map(({ name }) => name);
}

const toggled = (names: readonly string[], name: string, isOn: boolean): string[] =>
  isOn ? [...new Set([...names, name])] : names.filter((other) => other !== name);

export function eventTip(properties: Properties, { fields = [] }: Pick<PointsSpec, 'fields'>): Tip {
  const shown = fields.filter((name) => name !== 'kind' && name !== 'time' && Object.hasOwn(properties, name));
  const facts: Tip['facts'] = shown.map((name) => [name, formatValue(properties[name] as FieldValue)]);
  return { title: `${formatTime(Math.floor(Number(properties.time) / 1000) * 1000)} UTC`, facts };
}

export const points: LayerKind<PointsSpec> = {
  name: 'points',
  title: 'Points',
  about: 'The events themselves, with their fields in a tooltip',
  icon: ChartScatter,
  height: 3,

  suggest({ survey }) {
    const fields = tipFields(survey);
    // Only a field with a headline's name, such as a price or a magnitude, has an interest above 1.
    const headline = fields.find((name) => {
      const field = survey.fields.get(name);
      return field?.type === 'number' && field.interest > 1;
    });
    return { type: 'points', limit: DEFAULT_LIMIT, fields, ...(headline !== undefined && { orderBy: headline }) };
  },

  controls({ spec, survey, change }) {
    const { fields = [], orderBy = '', limit = DEFAULT_LIMIT } = spec;
    const all = [...survey.fields.values()];
    const numbers = all.filter(({ type }) => type === 'number').map(({ name }) => [name, name] as const);
    return (
      <>
        <Slider
          label="At most"
          value={limit}
          stops={LIMITS}
          format={formatCount}
          onChange={(n) => change({ limit: n })}
        />
        <Select
          label="Size by, and keep the greatest"
          value={orderBy}
          options={[['', 'Nothing: an even sample'], ...numbers]}
          onChange={(name) => change({ orderBy: name || undefined, fields: toggled(fields, name, name !== '') })}
        />
        <div class="field" role="group" aria-label="In the tooltip">
          <span class="muted">In the tooltip</span>
          <div class="checklist">
            {all.map(({ name }) => (
              <Checkbox
                key={name}
                label={name}
                value={fields.includes(name)}
                onChange={(isOn) => change({ fields: toggled(fields, name, isOn) })}
              />
            ))}
          </div>
        </div>
      </>
    );
  },

  draw: (spec, look) => [
    {
      id: 'dots',
      type: 'circle',
      paint: {
        'circle-color': colorOf(HUES, look),
        'circle-radius': radiusOf(spec, look.survey),
        'circle-opacity': 0.7,
        'circle-stroke-color': HALO[look.theme],
        'circle-stroke-width': 0.5,
        'circle-stroke-opacity': 0.6,
      },
    },
  ],

  legend(spec, look) {
    const label = typeof radiusOf(spec, look.survey) === 'number' ? 'Event' : `Sized by ${spec.orderBy ?? ''}`;
    return { title: 'Points', marks: [{ shape: 'dot', color: colorOf(HUES, look), label }] };
  },

  count(result) {
    const { features, total, sampled } = result as PointsResult;
    return sampled ? `${formatCount(features.length)} of ${counted(total, 'point')}` : counted(total, 'point');
  },

  tip: eventTip,
};
