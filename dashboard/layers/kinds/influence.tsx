import { Flame } from 'lucide-preact';
import type { InfluenceResult, InfluenceSpec } from '../../../client-sdk/index.ts';
import { counted, formatCount, formatNumber, formatShort } from '../../format/numbers.ts';
import { fieldsOf } from '../../survey/fields.ts';
import type { LayerKind, Mark, Tip } from '../kind.ts';
import { heatRampOf } from '../palette.ts';
import { heatReader, heatSteps } from './heat.ts';
import { INFLUENCE_AIDS, TIP_FIELDS } from './influence-aids.ts';
import { candidatesAmong, heatName, InfluenceControls } from './influence-controls.tsx';
import { blueOf, drawInfluence, inkOf } from './influence-drawing.ts';
import { facilitiesOf, peaksOf } from './influence-parts.ts';
import { InfluenceReport } from './influence-report.tsx';
import { eventTip } from './points.tsx';

/** The raster covers the view and a margin for panning, so about half of it is in sight. */
const RASTER = 512;

/** A result is the same object until it changes, and its steps are asked for at every frame. */
const stepsOf = new WeakMap<object, number[]>();

export const influence: LayerKind<InfluenceSpec> = {
  name: 'influence',
  title: 'Influence',
  about: 'Where one more facility would be the nearest to the most events',
  icon: Flame,
  height: 0.5,
  isCover: ({ raster }) => raster !== 0,
  standsAlone: true,
  aids: INFLUENCE_AIDS,
  controls: (props) => <InfluenceControls {...props} />,
  report: (props) => <InfluenceReport {...props} />,
  choose: (at) => ({ at }),
  draw: (_, look) => drawInfluence(look),

  suggest({ survey, matched, others }) {
    const facilities = candidatesAmong(others, survey).find(({ events }) => events > 0 && events < matched)?.name;
    return { type: 'influence', facilities, raster: RASTER, fields: fieldsOf(survey).slice(0, TIP_FIELDS) };
  },

  notes(result) {
    const { raster, exact, facilities } = result as InfluenceResult;
    if (raster && !stepsOf.has(raster)) stepsOf.set(raster, heatSteps(raster.values));
    return { exact, facilities, steps: raster ? stepsOf.get(raster) : undefined };
  },

  legend(spec, look, { steps = [], exact, facilities }) {
    if (facilities === 0) return { title: 'Influence: there are no facilities' };
    const ramp = heatRampOf(steps.length, look.theme).map((color, i) => ({ color, label: formatShort(steps[i]) }));
    const dataset = facilitiesOf(spec)?.dataset;
    const marks: Mark[] = [];
    if (spec.top !== 0) {
      marks.push({
        shape: 'area',
        color: inkOf(look),
        label: exact === false ? 'Best pixels (inexact)' : 'Best places',
      });
    }
    if (dataset !== undefined) marks.push({ shape: 'dot', color: inkOf(look), label: dataset });
    if (spec.at) marks.push({ shape: 'dot', color: blueOf(look), label: 'Clients won' });
    return { title: `${heatName(spec)} by one more facility`, ...(ramp.length > 0 && { ramp }), marks };
  },

  count(result) {
    const { facilities } = result as InfluenceResult;
    const regions = counted(peaksOf(result as InfluenceResult).length, 'region');
    return `${regions}, ${formatCount(facilities)} ${facilities === 1 ? 'facility' : 'facilities'}`;
  },

  pick: (hits) => hits.find(({ kind }) => kind === 'region') ?? hits[0],

  tip(properties, spec) {
    const { kind, rank, heat } = properties;
    if (kind === 'region')
      return { title: `Rank ${Number(rank)}`, facts: [[heatName(spec), formatNumber(Number(heat))]] };
    if (kind === 'client') return eventTip(properties, spec);
    if (kind !== 'point') return { title: 'The chosen place', facts: [] };
    return { ...eventTip(properties, { fields: Object.keys(properties) }), title: 'Facility' };
  },

  tipAt(position, result, spec, plane): Tip | undefined {
    const { raster } = result as InfluenceResult;
    const heat = raster ? heatReader(raster, plane)(position) : undefined;
    return heat === undefined
      ? undefined
      : { title: 'A facility about here', facts: [[heatName(spec), formatNumber(heat)]] };
  },
};
