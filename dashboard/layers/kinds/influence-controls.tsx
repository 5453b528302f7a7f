import type { VNode } from 'preact';
import type { DatasetStatus, InfluenceSpec } from '../../../client-sdk/index.ts';
import { formatCount, formatNumber } from '../../format/numbers.ts';
import { formatCondition } from '../../format/values.ts';
import { useWorkspace } from '../../state/context.ts';
import { announce } from '../../state/notices.ts';
import { fieldsOf } from '../../survey/fields.ts';
import type { Survey } from '../../survey/survey.ts';
import { Checkbox, Segments, Select, Slider, TextField } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps } from '../kind.ts';
import { facilitiesOf } from './influence-parts.ts';
import './influence.css';

type Measure = NonNullable<InfluenceSpec['measure']>;

const DEFAULT_TOP = 10;
const DEFAULT_RASTER = 256;
const TOPS = [0, 1, 3, 5, 10, 20, 50, 100];
const RASTERS = [0, 128, 256, 384, 512, 768, 1024];
const MEASURES: Record<Measure, string> = {
  count: 'Clients won',
  sum: 'Their total',
  capacity: 'Served, by capacity',
  pairs: 'Pairs that share',
};

export function heatName({ measure = 'count', field = '' }: InfluenceSpec): string {
  const names = { sum: `Total ${field} won`, capacity: 'Clients served', pairs: `Pairs sharing ${field}` };
  return measure === 'count' ? MEASURES.count : names[measure];
}

/** The data sets that could be the facilities, the smallest first. */
export const candidatesAmong = (others: readonly DatasetStatus[], { isPlanar }: Survey): DatasetStatus[] =>
  others
    .filter(({ plane }) => plane && (plane.projection === 'planar') === isPlanar)
    .sort((a, b) => a.events - b.events);

export function InfluenceControls({ spec, survey, change }: ControlsProps<InfluenceSpec>): VNode {
  const candidates = candidatesAmong(useWorkspace().others.value, survey);
  const { measure = 'count', metric = 'l2', top = DEFAULT_TOP, min = 0, peaks = true, raster = DEFAULT_RASTER } = spec;
  const { dataset = '', where = {} } = facilitiesOf(spec) ?? {};
  const fieldsFor = (wanted: Measure, facilities = dataset): string[] => {
    if (wanted !== 'capacity' || facilities === '') return fieldsOf(survey, wanted === 'pairs' ? undefined : 'number');
    const fields = candidates.find(({ name }) => name === facilities)?.fields ?? {};
    return Object.keys(fields).filter((name) => fields[name].type === 'number');
  };
  const measured = (wanted: Measure, facilities = dataset): Partial<InfluenceSpec> => {
    const names = wanted === 'count' ? [] : fieldsFor(wanted, facilities);
    const field = names.find((name) => name === spec.field) ?? names.at(0);
    const next = field === undefined ? undefined : wanted;
    return { measure: next, field, capacity: next === 'capacity' ? spec.capacity : undefined };
  };
  const setMin = (text: string): void => {
    if (Number.isFinite(Number(text))) change({ min: Number(text) || undefined });
    else announce('The least heat is a number.', 'error');
  };
  const setCapacity = (text: string): void => {
    if (/^\s*\d*\s*$/.test(text)) change({ capacity: text.trim() === '' ? undefined : Number(text) });
    else announce('A capacity is a whole number of clients.', 'error');
  };
  const filters = Object.entries(where).map(([field, condition]) => `${field}: ${formatCondition(condition)}`);
  return (
    <>
      <Select
        label="Facilities"
        value={dataset}
        options={[
          ...candidates.map(({ name, events }) => [name, `${name} (${formatCount(events)})`] as const),
          ['', 'The events themselves'],
        ]}
        onChange={(name) => change({ facilities: name || undefined, ...measured(measure, name) })}
      />
      {filters.length > 0 && <p class="muted">Only those with {filters.join('; ')}</p>}
      <Segments
        label="Distance"
        value={metric}
        options={[
          ['l2', 'Straight'],
          ['l1', 'City blocks'],
          ['linf', 'Square'],
        ]}
        onChange={(next) => change({ metric: next })}
      />
      <div class="row">
        <Select
          label="Measure"
          value={measure}
          options={(Object.entries(MEASURES) as [Measure, string][]).filter(
            ([each]) => each === 'count' || fieldsFor(each).length > 0,
          )}
          onChange={(next) => change(measured(next))}
        />
        {measure !== 'count' && (
          <Select
            label="Field"
            value={spec.field ?? ''}
            options={fieldsFor(measure).map((name) => [name, name])}
            onChange={(field) => change({ field })}
          />
        )}
      </div>
      {measure === 'capacity' && (
        <TextField
          label="Capacity of the new facility"
          placeholder="Unlimited"
          value={String(spec.capacity ?? '')}
          onCommit={setCapacity}
        />
      )}
      <Fold
        inUse={[top !== DEFAULT_TOP && `top ${top}`, min !== 0 && `above ${formatNumber(min)}`, !peaks && 'all faces']}
      >
        <Slider label="Regions" value={top} stops={TOPS} format={formatCount} onChange={(n) => change({ top: n })} />
        <Slider
          label="Detail of the heat"
          value={raster}
          stops={RASTERS}
          format={(across) => (across === 0 ? 'Off' : `${across} across`)}
          onChange={(across) => change({ raster: across })}
        />
        <TextField label="Only regions hotter than (min)" value={String(min)} onCommit={setMin} />
        <Checkbox label="Only peaks, not their neighbours" value={peaks} onChange={(isOn) => change({ peaks: isOn })} />
      </Fold>
    </>
  );
}
