import { Shapes } from 'lucide-preact';
import type { VNode } from 'preact';
import type { ChiSpec } from '../../../client-sdk/index.ts';
import { formatCount } from '../../format/numbers.ts';
import { useWorkspace } from '../../state/context.ts';
import type { Survey } from '../../survey/survey.ts';
import { Checkbox, Segments, Select, Slider } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps, LayerKind } from '../kind.ts';
import { joiningLength, roundLength } from '../lengths.ts';
import type { Hue } from '../palette.ts';
import { lengthsOf, membersOf, nestAround, RATIOS, type Quantity, type Series } from '../series.ts';
import { middleOf, Nesting } from './nesting.tsx';
import { countRegions, drawRegions, pickRegion, regionLegend, regionTip } from './regions.ts';
import { SimplifyControls, simplifyInUse, SimplifyOptions, simplifyPhrase } from './simplify.tsx';

type Props = ControlsProps<ChiSpec>;

const HUES: Hue[] = ['green', 'ink', 'purple'];
const DEFAULT_RATIO = 0.1;
const DEFAULT_MIN_POINTS = 5;
const MIN_POINTS = [1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 75, 100, 200, 500, 1000];

const seriesOf = ({ ratio = DEFAULT_RATIO, length }: ChiSpec): Series => length ?? ratio;
const quantityOf = ({ length }: ChiSpec, survey: Survey): Quantity =>
  length === undefined ? RATIOS : lengthsOf(survey);

function DepthControls({ spec, survey, change }: Props): VNode {
  const [series, quantity] = [seriesOf(spec), quantityOf(spec, survey)];
  const isRatio = spec.length === undefined;
  const set = (next: Series): void => change(isRatio ? { ratio: next } : { length: next });
  return (
    <>
      <Segments
        label="Number of hulls"
        value={typeof series === 'number' ? 'single' : 'nested'}
        options={[
          ['single', 'Single'],
          ['nested', 'Nested'],
        ]}
        onChange={(form) => set(form === 'single' ? middleOf(series) : nestAround(middleOf(series), quantity))}
      />
      {typeof series === 'number' ? (
        <Slider
          label={isRatio ? 'Looseness' : 'Edge length'}
          value={series}
          stops={quantity.stops}
          format={quantity.format}
          onChange={set}
        />
      ) : (
        <Nesting
          label={isRatio ? 'Looseness of each, from 0 to 1' : 'Edge lengths'}
          value={series}
          quantity={quantity}
          onChange={set}
        />
      )}
    </>
  );
}

function Controls(props: Props): VNode {
  const { spec, survey, change } = props;
  const { clusters } = spec;
  const { minPoints = DEFAULT_MIN_POINTS } = clusters ?? {};
  const lengths = lengthsOf(survey);
  const setUnit = (unit: 'ratio' | 'length'): void => {
    const [first, quantity] =
      unit === 'ratio' ? [DEFAULT_RATIO, RATIOS] : [roundLength(survey.size / 20, survey), lengths];
    const series = typeof seriesOf(spec) === 'number' ? first : nestAround(first, quantity);
    change({ ratio: undefined, length: undefined, [unit]: series });
  };
  const { summary } = useWorkspace();
  const firstDistance = (): number => joiningLength(survey, summary.peek().matched, 1 / 100);
  return (
    <>
      <DepthControls {...props} />
      <Checkbox
        label="One for each cluster"
        value={clusters !== undefined}
        onChange={(isOn) => change({ clusters: isOn ? { distance: firstDistance() } : undefined })}
      />
      {clusters && (
        <Slider
          label="Neighbours within"
          value={clusters.distance}
          stops={lengths.stops}
          format={lengths.format}
          onChange={(distance) => change({ clusters: { ...clusters, distance } })}
        />
      )}
      <SimplifyControls {...props} />
      <Fold inUse={[minPoints !== DEFAULT_MIN_POINTS && `cores of ${formatCount(minPoints)}`, ...simplifyInUse(spec)]}>
        <Select
          label="Set the depth of bays by"
          value={spec.length === undefined ? 'ratio' : 'length'}
          options={[
            ['ratio', 'Looseness, from 0 to 1'],
            ['length', 'Edge length'],
          ]}
          onChange={setUnit}
        />
        {clusters && (
          <Slider
            label="Sites that make a cluster’s core"
            value={minPoints}
            stops={MIN_POINTS}
            format={formatCount}
            onChange={(count) => change({ clusters: { ...clusters, minPoints: count } })}
          />
        )}
        <SimplifyOptions {...props} />
      </Fold>
    </>
  );
}

export const chi: LayerKind<ChiSpec> = {
  name: 'hull',
  title: 'Hull',
  about: 'The χ-shape: one polygon round all the events, or round each cluster',
  icon: Shapes,
  height: 1,
  isCover: (spec) => membersOf(seriesOf(spec)).length > 1,
  suggest: () => ({ type: 'chi', ratio: DEFAULT_RATIO }),
  controls: (props) => <Controls {...props} />,
  draw: (spec, look) => drawRegions(HUES, look, membersOf(seriesOf(spec))),

  legend(spec, look, notes) {
    const { clusters, length, simplify } = spec;
    const bands = membersOf(seriesOf(spec)).map(quantityOf(spec, look.survey).format);
    const subject = clusters ? 'Cluster hulls' : bands.length > 1 ? 'Hulls' : 'Hull';
    const unit = length === undefined ? 'looseness' : 'edge length';
    const title = bands.length > 1 ? `${subject} by ${unit}` : `${subject} at ${unit} ${bands[0]}`;
    return regionLegend([title, simplifyPhrase(simplify, notes)], HUES, look, {
      bands,
      hasOutliers: clusters !== undefined,
    });
  },

  count: (result, spec) => countRegions(result, membersOf(seriesOf(spec))),
  pick: pickRegion,
  tip: regionTip,
};
