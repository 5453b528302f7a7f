import { range } from 'd3-array';
import { LandPlot } from 'lucide-preact';
import type { AoiSpec } from '../../../client-sdk/index.ts';
import { Select, Slider } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { LayerKind } from '../kind.ts';
import type { Hue } from '../palette.ts';
import { countRegions, drawRegions, pickRegion, regionLegend, regionTip } from './regions.ts';
import { SimplifyControls, SimplifyOptions, simplifyInUse, simplifyPhrase } from './simplify.tsx';

const HUES: Hue[] = ['purple', 'ink', 'green'];

export const aoi: LayerKind<AoiSpec> = {
  name: 'area',
  title: 'Area of interest',
  about: 'Where the events pass your filters, and their neighbours do too',
  icon: LandPlot,
  height: 1,
  suggest: () => ({ type: 'aoi' }),

  controls: ({ spec, survey, notes, change }) => (
    <>
      <Select
        label="Compared with"
        value={spec.against ?? 'window'}
        options={[
          ['window', 'The events in the time window'],
          ['all', 'All events'],
        ]}
        onChange={(against) => change({ against })}
      />
      <Slider
        label="Trim edges wider than"
        value={spec.dig ?? 90}
        stops={range(60, 181, 5)}
        format={(dig) => (dig === 180 ? 'Off' : `${dig}°`)}
        onChange={(dig) => change({ dig })}
      />
      <SimplifyControls spec={spec} survey={survey} notes={notes} change={change} />
      {spec.simplify && (
        <Fold inUse={simplifyInUse(spec)}>
          <SimplifyOptions spec={spec} change={change} />
        </Fold>
      )}
    </>
  ),

  draw: (_, look) => drawRegions(HUES, look),
  legend: ({ simplify }, look, notes) =>
    regionLegend(['Area of interest', simplifyPhrase(simplify, notes)], HUES, look),
  count: (result) => countRegions(result),
  pick: pickRegion,
  tip: regionTip,
};
