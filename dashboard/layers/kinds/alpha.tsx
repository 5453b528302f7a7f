import { Pentagon } from 'lucide-preact';
import type { AlphaSpec } from '../../../client-sdk/index.ts';
import { formatLength } from '../../format/numbers.ts';
import type { LayerKind } from '../kind.ts';
import { joiningLength } from '../lengths.ts';
import type { Hue } from '../palette.ts';
import { membersOf } from '../series.ts';
import { AlphaControls } from './alpha-controls.tsx';
import { countRegions, drawRegions, pickRegion, regionLegend, regionTip } from './regions.ts';
import { simplifyPhrase } from './simplify.tsx';

const HUES: Hue[] = ['vermilion', 'green', 'ink'];

const radiiOf = ({ radius }: AlphaSpec): number[] => (radius === 'auto' ? [] : membersOf(radius));

export const alpha: LayerKind<AlphaSpec> = {
  name: 'outline',
  title: 'Outline',
  about: 'The α-shape: where events lie within a radius of each other',
  icon: Pentagon,
  height: 2,
  isCover: (spec) => radiiOf(spec).length > 1,

  // Any finer, and the first screen is lace.
  suggest: ({ survey, matched }) => ({ type: 'alpha', radius: joiningLength(survey, matched, 1 / 40) }),
  controls: (props) => <AlphaControls {...props} />,
  draw: (spec, look) => drawRegions(HUES, look, radiiOf(spec)),

  legend(spec, look, notes) {
    const { radius, order = 1, snap = 0, octilinear, bridges, simplify } = spec;
    const format = (length: number): string => formatLength(length, look.survey.isPlanar);
    const bands = (radius === 'auto' ? [notes.radius ?? []].flat() : radiiOf(spec)).map(format);
    const at = bands.length === 1 ? ` at ${bands[0]}` : '';
    const phrases = [
      bands.length > 1 ? 'Outlines by radius' : `Outline${at}${radius === 'auto' ? ' (automatic)' : ''}`,
      order > 1 && `order ${order}`,
      octilinear ? 'octilinear' : snap > 0 && `${format(snap)} grid`,
      simplifyPhrase(simplify, notes),
    ];
    const line = order > 1 ? 'Edge' : bridges ? 'Bridge' : undefined;
    return regionLegend(phrases, HUES, look, { bands, line });
  },

  count: (result, spec) => countRegions(result, radiiOf(spec)),
  pick: pickRegion,
  tip: regionTip,
};
