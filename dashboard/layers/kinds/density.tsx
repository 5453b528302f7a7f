import { Grid3x3, WandSparkles } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DensityResult, DensitySpec } from '../../../client-sdk/index.ts';
import { clamp, counted, formatCount, formatLength, formatNumber, formatShort } from '../../format/numbers.ts';
import { announce } from '../../state/notices.ts';
import { chooseThresholds, readThresholds, writeThresholds } from '../../survey/thresholds.ts';
import { Button } from '../../ui/button.tsx';
import { Checkbox, Select, Slider, TextField } from '../../ui/fields.tsx';
import type { ControlsProps, Explorer, LayerKind, Tip } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';
import { rampOf } from '../palette.ts';

type Measure = NonNullable<DensitySpec['measure']>;

const DEFAULT_THRESHOLDS = [1, 10, 100];
const REFIT = { refit: true };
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
  const everyCell = { ...spec, thresholds: [-Number.MAX_VALUE], below: false, values: true };
  const values = ((await ask(everyCell)) as DensityResult).features.flatMap(({ properties }) => properties.value ?? []);
  return { thresholds: chooseThresholds(values, spec.measure === 'distinct' || (spec.measure ?? 'count') === 'count') };
}

function Controls({ spec, survey, change }: ControlsProps<DensitySpec>): VNode {
  const { measure = 'count', thresholds = DEFAULT_THRESHOLDS } = spec;
  const fieldsFor = (wanted: Measure): string[] =>
    [...survey.fields.values()]
      .filter(({ type }) => wanted === 'distinct' || type === 'number')
      .sort((a, b) => b.interest - a.interest)
      .map(({ name }) => name);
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
      <Slider
        label="Cell size"
        value={spec.cell}
        stops={lengthStops(survey)}
        format={(cell) => formatLength(cell, survey.isPlanar)}
        onChange={(cell) => change({ cell })}
        onRelease={(cell) => change({ cell }, REFIT)}
      />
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
      <Checkbox label="Stress low values" value={spec.below ?? false} onChange={(below) => change({ below })} />
    </>
  );
}

export const density: LayerKind<DensitySpec> = {
  name: 'density',
  title: 'Density',
  about: 'A grid of cells, coloured by their events or by a field',
  icon: Grid3x3,
  height: 0,
  isCover: true,
  refit,
  controls: (props) => <Controls {...props} />,

  async suggest(explorer) {
    const { survey, matched } = explorer;
    const across = clamp(Math.sqrt(matched) / 2, 12, 80);
    const spec: DensitySpec = { type: 'density', cell: roundLength(survey.size / across, survey), values: true };
    return { ...spec, ...(await refit(spec, explorer)) };
  },

  draw({ thresholds = DEFAULT_THRESHOLDS }, look) {
    const colors = rampOf(thresholds.length, look);
    const steps = colors.flatMap((color, i) => [i + 1, color]);
    const paint = { 'fill-opacity': 0.88, 'fill-antialias': false };
    return [
      { id: 'cells', type: 'fill', paint: { ...paint, 'fill-color': ['step', ['get', 'level'], colors[0], ...steps] } },
    ];
  },

  legend(spec, look) {
    const { thresholds = DEFAULT_THRESHOLDS, below } = spec;
    const labels = below ? thresholds.toReversed().map((t) => `<${formatShort(t)}`) : thresholds.map(formatShort);
    return {
      title: `${nameOf(spec)} per ${formatLength(spec.cell, look.survey.isPlanar)} cell`,
      ramp: rampOf(thresholds.length, look).map((color, i) => ({ color, label: labels[i] })),
    };
  },

  count: (result) => counted((result as DensityResult).features.length, 'cell'),

  tip({ level, value, count }, spec) {
    const { thresholds = DEFAULT_THRESHOLDS, measure = 'count', below } = spec;
    const facts: Tip['facts'] = [];
    if (typeof value !== 'number') {
      const threshold = thresholds.at(below ? -Number(level) : Number(level) - 1) ?? NaN;
      facts.push([nameOf(spec), `${below ? '<' : '≥'} ${formatNumber(threshold)}`]);
    } else {
      if (measure !== 'count')
        facts.push([nameOf(spec), formatNumber(measure === 'mean' ? +value.toPrecision(4) : value)]);
      facts.push([MEASURES.count, formatCount(Number(count))]);
    }
    return { title: 'Cell', facts };
  },
};
