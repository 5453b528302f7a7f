import { Grid3x3, WandSparkles } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DensityResult, DensitySpec } from '../../../client-sdk/index.ts';
import { counted, formatCount, formatLength, formatNumber, formatShort } from '../../format/numbers.ts';
import { announce } from '../../state/notices.ts';
import { fieldsOf } from '../../survey/fields.ts';
import { chooseThresholds, readThresholds, writeThresholds } from '../../survey/thresholds.ts';
import { Button } from '../../ui/button.tsx';
import { Checkbox, Select, Slider, TextField } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps, Explorer, LayerKind, Tip } from '../kind.ts';
import { rampOf } from '../palette.ts';
import { CellControls, PartitionOptions, partitionInUse, suggestWidth } from './density-cells.tsx';
import { drawCells } from './density-drawing.ts';
import { featureTip, withId } from './partition-features.ts';

type Measure = NonNullable<DensitySpec['measure']>;

const DEFAULT_THRESHOLDS = [1, 10, 100];
const REFIT = { refit: true };
const MIN_COUNTS = [1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 500, 1000];
const MEASURES: Record<Measure, string> = {
  count: 'Events',
  mean: 'Mean',
  sum: 'Total',
  max: 'Highest',
  min: 'Lowest',
  distinct: 'Distinct',
};

const nameOf = ({ measure = 'count', field }: DensitySpec): string =>
  measure === 'count' ? MEASURES.count : `${MEASURES[measure]} ${field ?? ''}`;

async function refit(spec: DensitySpec, { ask }: Explorer): Promise<Pick<DensitySpec, 'thresholds'>> {
  const { measure = 'count', thresholdsPer } = spec;
  const everyCell = { ...spec, thresholds: [-Number.MAX_VALUE], thresholdsPer: undefined, below: false, values: true };
  const values = ((await ask(everyCell)) as DensityResult).features
    .map(
      ({ properties }) =>
        Number(properties.value) / (thresholdsPer === undefined ? 1 : Number(properties[thresholdsPer])),
    )
    .filter(Number.isFinite);
  const areWhole = thresholdsPer === undefined && (measure === 'count' || measure === 'distinct');
  return { thresholds: chooseThresholds(values, areWhole) };
}

function Controls({ spec, survey, change }: ControlsProps<DensitySpec>): VNode {
  const { measure = 'count', thresholds = DEFAULT_THRESHOLDS, below = false, minCount = 1 } = spec;
  const fieldsFor = (wanted: Measure): string[] => fieldsOf(survey, wanted === 'distinct' ? undefined : 'number');
  const measures = (Object.entries(MEASURES) as [Measure, string][]).filter(
    ([each]) => each === 'count' || fieldsFor(each).length > 0,
  );
  const setMeasure = (next: Measure): void => {
    const field = fieldsFor(next).find((name) => name === spec.field) ?? fieldsFor(next)[0];
    change({ measure: next, field: next === 'count' ? undefined : field }, REFIT);
  };
  const setThresholds = (text: string): void => {
    const typed = readThresholds(text);
    if (typed) change({ thresholds: typed });
    else announce('Thresholds are numbers with commas between them, such as 1, 10, 100.', 'error');
  };
  return (
    <>
      <CellControls spec={spec} survey={survey} change={change} />
      <div class="row">
        <Select label="Colour by" value={measure} options={measures} onChange={setMeasure} />
        {measure !== 'count' && (
          <Select
            label="Field"
            value={spec.field ?? ''}
            options={fieldsFor(measure).map((name) => [name, name])}
            onChange={(field) => change({ field }, REFIT)}
          />
        )}
      </div>
      <div class="row bottom">
        <TextField label="Thresholds" value={writeThresholds(thresholds)} onCommit={setThresholds} />
        <Button icon={WandSparkles} label="Fit" onClick={() => change({}, REFIT)} />
      </div>
      <Fold
        inUse={[
          ...partitionInUse(spec),
          minCount > 1 && `${formatCount(minCount)} or more events`,
          below && 'low values',
        ]}
      >
        <PartitionOptions spec={spec} survey={survey} change={change} />
        <Slider
          label="Fewest events to show"
          value={minCount}
          stops={MIN_COUNTS}
          format={formatCount}
          onChange={(least) => change({ minCount: least > 1 ? least : undefined })}
        />
        <Checkbox label="Stress low values" value={below} onChange={(isOn) => change({ below: isOn })} />
      </Fold>
    </>
  );
}

export const density: LayerKind<DensitySpec> = {
  name: 'density',
  title: 'Density',
  about: 'Squares, hexagons or named areas, coloured by their events or by a field',
  icon: Grid3x3,
  height: 0,
  isCover: () => true,
  refit,
  controls: (props) => <Controls {...props} />,

  async suggest(explorer) {
    const spec: DensitySpec = { type: 'density', cell: suggestWidth(explorer.survey, explorer.matched), values: true };
    return { ...spec, ...(await refit(spec, explorer)) };
  },

  prepare: withId,
  draw: (spec, look) => drawCells(spec, rampOf((spec.thresholds ?? DEFAULT_THRESHOLDS).length, look), look),

  legend(spec, look) {
    const { thresholds = DEFAULT_THRESHOLDS, below } = spec;
    const labels = below ? thresholds.toReversed().map((t) => `<${formatShort(t)}`) : thresholds.map(formatShort);
    const { cell, shape, partition = '', thresholdsPer } = spec;
    const unit =
      cell === undefined
        ? `${thresholdsPer === undefined ? '' : `÷ ${thresholdsPer} `}in ${partition}`
        : `per ${formatLength(cell, look.survey.isPlanar)} ${shape === 'hex' ? 'hexagon' : 'cell'}`;
    return {
      title: `${nameOf(spec)} ${unit}`,
      ramp: rampOf(thresholds.length, look).map((color, i) => ({ color, label: labels[i] })),
    };
  },

  count: (result, { partition }) =>
    counted((result as DensityResult).features.length, partition === undefined ? 'cell' : 'feature'),

  tip(properties, spec) {
    const { level, value, count } = properties;
    const { thresholds = DEFAULT_THRESHOLDS, measure = 'count', below } = spec;
    const facts: Tip['facts'] = [];
    if (typeof value !== 'number') {
      const threshold = thresholds.at(below ? -Number(level) : Number(level) - 1) ?? NaN;
      const times = spec.thresholdsPer === undefined ? '' : ` × ${spec.thresholdsPer}`;
      facts.push([nameOf(spec), `${below ? '<' : '≥'} ${formatNumber(threshold)}${times}`]);
    } else {
      if (measure !== 'count')
        facts.push([nameOf(spec), formatNumber(measure === 'mean' ? +value.toPrecision(4) : value)]);
      facts.push([MEASURES.count, formatCount(Number(count))]);
    }
    if (spec.partition !== undefined) return featureTip(properties, spec.partition, facts);
    return { title: spec.shape === 'hex' ? 'Hexagon' : 'Cell', facts };
  },
};
