import { Pentagon } from 'lucide-preact';
import type { AlphaSpec } from '../../../client-sdk/index.ts';
import { clamp, formatLength } from '../../format/numbers.ts';
import type { LayerKind } from '../kind.ts';
import { roundLength } from '../lengths.ts';
import { colorOf, type Hue } from '../palette.ts';
import { membersOf } from '../series.ts';
import { AlphaControls } from './alpha-controls.tsx';
import { countRegions, drawRegions, pickRegion, regionLegend, regionTip } from './regions.ts';

const HUES: Hue[] = ['vermilion', 'green', 'ink'];

const radiiOf = ({ radius }: AlphaSpec): number[] => (radius === 'auto' ? [] : membersOf(radius));

export const alpha: LayerKind<AlphaSpec> = {
  name: 'outline',
  title: 'Outline',
  about: 'The α-shape: where events lie within a radius of each other',
  icon: Pentagon,
  height: 2,

  suggest({ survey, matched }) {
    // Events lie closer together than their sample, by the square root of their number.
    const spacing = survey.spacing * Math.sqrt(survey.sampleSize / Math.max(1, matched));
    // Any finer, and the first screen is lace.
    const least = survey.size / 40;
    return { type: 'alpha', radius: roundLength(clamp(2 * spacing, least, survey.size), survey) };
  },

  controls: (props) => <AlphaControls {...props} />,
  draw: (spec, look) => drawRegions(colorOf(HUES, look), look, radiiOf(spec)),

  legend(spec, look, notes) {
    const { radius, order = 1, snap = 0, octilinear, bridges, simplify } = spec;
    const format = (length: number): string => formatLength(length, look.survey.isPlanar);
    const bands = (radius === 'auto' ? [notes.radius ?? []].flat() : radiiOf(spec)).map(format);
    const at = bands.length === 1 ? ` at ${bands[0]}` : '';
    const phrases = [
      bands.length > 1 ? 'Outlines by radius' : `Outline${at}${radius === 'auto' ? ' (automatic)' : ''}`,
      order > 1 && `order ${order}`,
      octilinear ? 'octilinear' : snap > 0 && `${format(snap)} grid`,
      simplify && 'simplified',
    ];
    const line = order > 1 ? 'Edge' : bridges ? 'Bridge' : undefined;
    return regionLegend(phrases, colorOf(HUES, look), look, { bands, line });
  },

  count: (result, spec) => countRegions(result, radiiOf(spec)),
  pick: pickRegion,
  tip: regionTip,
};
