import { Pentagon } from 'lucide-preact';
import type { AlphaSpec } from '../../../client-sdk/index.ts';
import { clamp, formatLength } from '../../format/numbers.ts';
import { Checkbox, Slider } from '../../ui/fields.tsx';
import type { LayerKind } from '../kind.ts';
import { lengthStops, roundLength } from '../lengths.ts';
import { colorOf, type Hue } from '../palette.ts';
import { countRegions, drawRegions, regionMarks, regionTip } from './regions.ts';

const HUES: Hue[] = ['vermilion', 'green', 'ink'];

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

  controls: ({ spec, survey, change }) => (
    <>
      <Slider
        label="Radius"
        value={spec.radius}
        stops={lengthStops(survey)}
        format={(radius) => formatLength(radius, survey.isPlanar)}
        onChange={(radius) => change({ radius })}
      />
      <Checkbox label="Show bridges" value={spec.bridges ?? false} onChange={(bridges) => change({ bridges })} />
    </>
  ),

  draw: (_, look) => drawRegions(colorOf(HUES, look), look),

  legend({ radius, bridges }, look) {
    const color = colorOf(HUES, look);
    return {
      title: `Outline at ${formatLength(radius, look.survey.isPlanar)}`,
      marks: [...regionMarks(color), ...(bridges ? [{ shape: 'line', color, label: 'Bridge' } as const] : [])],
    };
  },

  count: countRegions,
  tip: regionTip,
};
