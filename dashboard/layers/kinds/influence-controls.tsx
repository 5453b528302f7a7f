import { extent } from 'd3-array';
import { TriangleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DatasetStatus, InfluenceResult, InfluenceSpec, PeakFeature } from '../../../client-sdk/index.ts';
import { counted, formatCount, formatNumber, formatPosition } from '../../format/numbers.ts';
import { formatCondition, sentence } from '../../format/values.ts';
import { useWorkspace } from '../../state/context.ts';
import { announce } from '../../state/notices.ts';
import { fieldsOf } from '../../survey/fields.ts';
import type { Survey } from '../../survey/survey.ts';
import { Button } from '../../ui/button.tsx';
import { Checkbox, Segments, Select, Slider, TextField } from '../../ui/fields.tsx';
import { Fold } from '../../ui/fold.tsx';
import type { ControlsProps, ReportProps } from '../kind.ts';
import { cornersOf, facilitiesOf, peaksOf } from './influence-drawing.ts';
import './influence.css';

type Measure = NonNullable<InfluenceSpec['measure']>;

const DEFAULT_TOP = 10;
const DEFAULT_RASTER = 256;
const TOPS = [0, 1, 3, 5, 10, 20, 50, 100];
const RASTERS = [0, 128, 256, 384, 512, 768, 1024];
const SHOW_MS = 500;
/** A region is shown with this many times its own size round it, and no nearer than this share of the data's extent. */
const [MARGIN, NEAREST] = [4, 1 / 1000];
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

function Ranking({ peaks, name }: { peaks: PeakFeature[]; name: string }): VNode {
  const { stage, company, survey } = useWorkspace();
  const show = (peak: PeakFeature): void => {
    const corners = cornersOf(peak);
    const [[west = 0, east = 0], [south = 0, north = 0]] = [0, 1].map((axis) => extent(corners, (it) => it[axis]));
    const pad = Math.max(MARGIN * Math.max(east - west, north - south), NEAREST * (survey.view[2] - survey.view[0]));
    company.followedId.value = undefined;
    stage.peek()?.show([west - pad, south - pad, east + pad, north + pad], { duration: SHOW_MS });
  };
  return (
    <div class="field">
      <span class="row muted">
        <span class="grow">Best places</span>
        <span class="clip">{name}</span>
      </span>
      <ol class="ranking" aria-label="Best places">
        {peaks.map((peak) => {
          const { rank, heat } = peak.properties;
          return (
            <li key={rank}>
              <button type="button" class="row" title="Show on the map" onClick={() => show(peak)}>
                <span class="rank">{rank}</span>
                <span class="grow clip muted">{formatPosition(cornersOf(peak)[0], survey.isPlanar)}</span>
                <b>{formatNumber(heat)}</b>
              </button>
            </li>
          );
        })}
      </ol>
    </div>
  );
}

export function InfluenceReport({ result, spec, change }: ReportProps<InfluenceSpec>): VNode {
  const answer = result as InfluenceResult;
  const peaks = peaksOf(answer);
  const { heat, won = 0, note } = answer;
  const isCount = (spec.measure ?? 'count') === 'count';
  return (
    <>
      {note !== undefined && (
        <p class="caveat muted" role="status">
          <TriangleAlert size={14} />
          {sentence(note)}.
        </p>
      )}
      {spec.at && heat !== undefined ? (
        <div class="row chosen-place">
          <p class="grow" role="status">
            The chosen place wins <b>{counted(won, 'client')}</b>
            {!isCount && `. ${heatName(spec)}: ${formatNumber(heat)}`}
          </p>
          <Button label="Clear" small onClick={() => change({ at: undefined })} />
        </div>
      ) : (
        answer.facilities > 0 && <p class="muted">Click the map to see whom a place would win.</p>
      )}
      {peaks.length > 0 && <Ranking peaks={peaks} name={heatName(spec)} />}
    </>
  );
}
