import { Grid3x3, WandSparkles } from 'lucide-preact';
import type { ExpressionSpecification } from 'maplibre-gl';
import type { VNode } from 'preact';
import type { DensityResult, DensitySpec } from '../../../client-sdk/index.ts';
import { counted, formatCount, formatLength, formatNumber, formatShort } from '../../format/numbers.ts';
import { announce } from '../../state/notices.ts';
import { chooseThresholds, readThresholds, writeThresholds } from '../../survey/thresholds.ts';
import { Button } from '../../ui/button.tsx';
import { Checkbox, Select, TextField } from '../../ui/fields.tsx';
import type { ControlsProps, Explorer, LayerKind, Tip } from '../kind.ts';
import { rampOf } from '../palette.ts';
import { CellControls, suggestWidth } from './density-cells.tsx';

type Measure = NonNullable<DensitySpec['measure']>;

const DEFAULT_THRESHOLDS = [1, 10, 100];
const REFIT = { refit: true };
/** How many of a feature's own properties a tooltip lists. */
const MOST_FACTS = 4;
const CELL_PROPERTIES = ['kind', 'level', 'value', 'count'];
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
      <Checkbox label="Stress low values" value={spec.below ?? false} onChange={(below) => change({ below })} />
    </>
  );
}

export const density: LayerKind<DensitySpec> = {
  name: 'density',
  title: 'Density',
  about: 'Squares, hexagons or named areas, coloured by their events or by a field',
  icon: Grid3x3,
  height: 0,
  isCover: true,
  refit,
  controls: (props) => <Controls {...props} />,

  async suggest(explorer) {
    const spec: DensitySpec = { type: 'density', cell: suggestWidth(explorer.survey, explorer.matched), values: true };
    return { ...spec, ...(await refit(spec, explorer)) };
  },

  draw({ thresholds = DEFAULT_THRESHOLDS }, look) {
    const colors = rampOf(thresholds.length, look);
    const steps = colors.flatMap((color, i) => [i + 1, color]);
    const color: ExpressionSpecification = ['step', ['get', 'level'], colors[0], ...steps];
    const only = (type: string): ExpressionSpecification => [
      'in',
      ['geometry-type'],
      ['literal', [type, `Multi${type}`]],
    ];
    // A layer's drawings are made once, so it has those of every geometry that a partition may bring.
    return [
      {
        id: 'cells',
        type: 'fill',
        filter: only('Polygon'),
        paint: { 'fill-color': color, 'fill-opacity': 0.88, 'fill-antialias': false },
      },
      { id: 'lines', type: 'line', filter: only('LineString'), paint: { 'line-color': color, 'line-width': 3 } },
      { id: 'points', type: 'circle', filter: only('Point'), paint: { 'circle-color': color, 'circle-radius': 5 } },
    ];
  },

  legend(spec, look) {
    const { thresholds = DEFAULT_THRESHOLDS, below } = spec;
    const labels = below ? thresholds.toReversed().map((t) => `<${formatShort(t)}`) : thresholds.map(formatShort);
    const { cell, shape, partition = '', thresholdsPer } = spec;
    const unit =
      cell === undefined
        ? `${thresholdsPer === undefined ? '' : `per ${thresholdsPer}, `}by ${partition}`
        : `per ${formatLength(cell, look.survey.isPlanar)} ${shape === 'hex' ? 'hexagon' : 'cell'}`;
    return {
      title: `${nameOf(spec)} ${unit}`,
      ramp: rampOf(thresholds.length, look).map((color, i) => ({ color, label: labels[i] })),
    };
  },

  count: (result) => counted((result as DensityResult).features.length, 'cell'),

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
    const own = Object.entries(properties).filter(([name]) => !CELL_PROPERTIES.includes(name));
    for (const [name, fact] of own.slice(0, MOST_FACTS)) {
      if (!facts.some(([taken]) => taken === name))
        facts.push([name, typeof fact === 'number' ? formatNumber(fact) : String(fact)]);
    }
    return { title: spec.partition ?? 'Cell', facts };
  },
};
