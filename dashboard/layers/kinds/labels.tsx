import { range } from 'd3-array';
import { Tags } from 'lucide-preact';
import type { ExpressionSpecification } from 'maplibre-gl';
import type { VNode } from 'preact';
import type { LabelsResult, LabelsSpec } from '../../../client-sdk/index.ts';
import { clamp, counted, formatNumber, formatShort, nearestRound } from '../../format/numbers.ts';
import { badgeImage, type BadgeStyle } from '../../map/badges.ts';
import type { Pair } from '../../map/mercator.ts';
import { fieldsOf, isNameField } from '../../survey/fields.ts';
import type { Survey } from '../../survey/survey.ts';
import { Segments, Select, Slider } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps, LayerKind, Look, Tip } from '../kind.ts';
import { BADGES } from '../palette.ts';
import { boxOf, LEAST_HEIGHT, MOST_WIDTH, sizeOf } from './label-size.ts';
import { eventTip } from './points.tsx';

type Form = 'wide' | 'square' | 'disc';

const HEIGHT = 32;
const METHODS = {
  online: 'Online: suits a live stream',
  greedy: 'Greedy: more labels, for history',
  partition: 'Partition: a proven bound',
  combined: 'Combined: partition, then greedy',
  exact: 'Exact: small data sets only',
};

const formOf = ({ size, shape }: LabelsSpec): Form => (typeof size === 'number' ? (shape ?? 'square') : 'wide');
const shownField = ({ text, weight }: Partial<LabelsSpec>): string | undefined => text ?? weight;

/** Room for most of a field's values, and never a square, which would be another form. */
function widthFor(field: string | undefined, { fields }: Survey): number {
  const letters = field === undefined ? 0 : (fields.get(field)?.letters ?? 0);
  return 4 * Math.round(clamp(7 * letters + 24, 2 * LEAST_HEIGHT, 180) / 4);
}

/** The weights from which a label is drawn in the second shade and the third. */
function weightSteps({ weight }: LabelsSpec, { fields }: Survey): number[] {
  const field = weight === undefined ? undefined : fields.get(weight);
  if (!field?.chart.range) return [];
  const [low, high] = field.chart.range.map(Number);
  const round = field.isInteger && high - low < 20 ? Math.round : nearestRound;
  const steps = [1 / 3, 2 / 3].map((share) => round(Math.max(0, low) + share * (high - Math.max(0, low))));
  return steps[0] > 0 && steps[0] < steps[1] ? steps : [];
}

function imageOf(spec: LabelsSpec, box: Pair, { survey, theme }: Look): ExpressionSpecification {
  const field = shownField(spec);
  const isNumber = field !== undefined && survey.fields.get(field)?.type === 'number';
  const text: ExpressionSpecification | string =
    field === undefined ? '' : ['to-string', ['get', spec.text === undefined ? 'weight' : 'text']];
  const style = (shade: number): BadgeStyle => ({
    ...BADGES[theme][shade],
    box,
    isRound: spec.shape === 'disc',
    isNumber,
  });
  const steps = weightSteps(spec, survey).flatMap((step, i) => [step, badgeImage(style(i + 1), text)]);
  const lightest = badgeImage(style(0), text);
  return steps.length === 0 ? lightest : (['step', ['get', 'weight'], lightest, ...steps] as ExpressionSpecification);
}

function Controls({ spec, survey, change }: ControlsProps<LabelsSpec>): VNode {
  const { box, level } = boxOf(spec, survey);
  const [width, height] = box;
  const form = formOf(spec);
  const sized = (next: Form, [across, down]: Pair): Partial<LabelsSpec> => {
    const shape = next === 'disc' ? next : undefined;
    return { shape, size: sizeOf([next === 'wide' ? across : down, down], shape, level, survey) };
  };
  const setFields = (fields: Partial<LabelsSpec>): void => {
    const field = shownField({ ...spec, ...fields });
    change({ ...fields, ...(field !== shownField(spec) && sized(form, [widthFor(field, survey), height])) });
  };
  const options = (names: string[]): [string, string][] => names.map((name) => [name, name]);
  const pixels = (count: number): string => `${count} px`;
  return (
    <>
      <div class="row">
        <Select
          label="Rank by"
          value={spec.weight ?? ''}
          options={[['', 'Nothing'], ...options(fieldsOf(survey, 'number'))]}
          onChange={(name) => setFields({ weight: name || undefined })}
        />
        <Select
          label="Text"
          value={spec.text ?? ''}
          options={[['', spec.weight === undefined ? 'None' : 'The weight'], ...options(fieldsOf(survey))]}
          onChange={(name) => setFields({ text: name || undefined })}
        />
      </div>
      <Segments<Form>
        label="Shape"
        value={form}
        options={[
          ['wide', 'Rectangle'],
          ['square', 'Square'],
          ['disc', 'Disc'],
        ]}
        onChange={(next) => change(sized(next, [widthFor(shownField(spec), survey), height]))}
      />
      {form === 'wide' && (
        <Slider
          label="Width"
          value={width}
          stops={range(2 * LEAST_HEIGHT, MOST_WIDTH + 1, 4)}
          format={pixels}
          onChange={(across) => change(sized(form, [across, height]))}
        />
      )}
      <Slider
        label={form === 'wide' ? 'Height' : 'Size'}
        value={height}
        stops={range(LEAST_HEIGHT, 2 * LEAST_HEIGHT, 2)}
        format={pixels}
        onChange={(down) => change(sized(form, [width, down]))}
      />
      <Fold inUse={[spec.method !== undefined && spec.method !== 'online' && spec.method]}>
        <Select
          label="Method"
          value={spec.method ?? 'online'}
          options={Object.entries(METHODS) as [keyof typeof METHODS, string][]}
          onChange={(method) => change({ method })}
        />
      </Fold>
    </>
  );
}

export const labels: LayerKind<LabelsSpec> = {
  name: 'labels',
  title: 'Labels',
  about: 'The strongest events by name, never overlapping and never blinking',
  icon: Tags,
  height: 4,
  controls: (props) => <Controls {...props} />,

  suggest({ survey }) {
    const weight = fieldsOf(survey, 'number').at(0);
    const text = fieldsOf(survey, 'string').find(isNameField) ?? weight ?? fieldsOf(survey).at(0);
    return { type: 'labels', size: sizeOf([widthFor(text, survey), HEIGHT], undefined, 0, survey), weight, text };
  },

  atLevel: (spec, level, survey) => ({ ...spec, size: sizeOf(boxOf(spec, survey).box, spec.shape, level, survey) }),

  draw(spec, look) {
    const { box, level } = boxOf(spec, look.survey);
    return [
      {
        id: 'badges',
        type: 'symbol',
        layout: {
          'icon-image': imageOf(spec, box, look),
          // Zoomed out past their level, they shrink with the map until the next level's have come.
          'icon-size': ['interpolate', ['exponential', 2], ['zoom'], level - 4, 1 / 16, level, 1],
          // The server has placed them. The map's own collisions would make them blink.
          'icon-allow-overlap': true,
          'icon-ignore-placement': true,
          'icon-padding': 0,
        },
      },
    ];
  },

  legend(spec, { survey, theme }) {
    const title = spec.weight === undefined ? 'Labels' : `Labels, greatest ${spec.weight} first`;
    const steps = weightSteps(spec, survey).map(formatShort);
    const shades = BADGES[theme];
    if (steps.length === 0) {
      return { title, marks: [{ shape: 'area', color: shades[0].rim, label: shownField(spec) ?? 'Event' }] };
    }
    return { title, ramp: [`<${steps[0]}`, ...steps].map((label, i) => ({ color: shades[i].fill, label })) };
  },

  count: (result) => counted((result as LabelsResult).features.length, 'label'),

  tip({ text, weight, time }, spec) {
    const facts: Tip['facts'] = [];
    if (spec.text !== undefined && typeof text === 'string') facts.push([spec.text, text]);
    if (spec.weight !== undefined && spec.weight !== spec.text) facts.push([spec.weight, formatNumber(Number(weight))]);
    return { ...eventTip({ time }, {}), facts };
  },
};
