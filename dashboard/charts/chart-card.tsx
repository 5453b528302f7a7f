import { ChevronsLeftRight, Trash2, X } from 'lucide-preact';
import type { VNode } from 'preact';
import type { Condition, HistogramSpec, RangeBin, ValueBin } from '../../client-sdk/index.ts';
import { formatCondition } from '../format/values.ts';
import { NameTag, useHolder } from '../room/badges.tsx';
import { useResult, useWorkspace } from '../state/context.ts';
import { conditionOf, type Named } from '../state/queries.ts';
import { Button } from '../ui/button.tsx';
import { isLopsided } from './bars.tsx';
import { extentOf } from './number-axis.ts';
import { RangeChart } from './range-chart.tsx';
import { ValueChart } from './value-chart.tsx';

const areRanges = (bins: RangeBin[] | ValueBin[]): bins is RangeBin[] => bins.length > 0 && 'from' in bins[0];

/** A filter in words, which a click removes. */
export function FilterChip({ text, name, onClear }: { text: string; name: string; onClear: () => void }): VNode {
  return (
    <button
      type="button"
      class="chip"
      title={`Clear: ${text}`}
      aria-label={`Clear the filter on ${name}`}
      onClick={onClear}
    >
      <span class="clip">{text}</span>
      <X size={12} />
    </button>
  );
}

/** Switches between the axis that leaves out long tails and the one that shows every value. */
function TailToggle({ name, spec }: Named<HistogramSpec>): VNode | null {
  const workspace = useWorkspace();
  const { field, range } = spec;
  const usual = workspace.survey.fields.get(field)?.chart;
  if (!usual?.range) return null;
  const [least, most] = usual.range.map(Number);
  const [min, max] = extentOf(workspace.status.value, field, [least, most]);
  if (min >= least && max <= most) return null;
  const next = range ? { type: spec.type, field, bins: 60 } : usual;
  return (
    <Button
      icon={ChevronsLeftRight}
      label={`Show the whole range of ${field}`}
      iconOnly
      small
      pressed={!range}
      onClick={() => workspace.update({ layers: { [name]: next } })}
    />
  );
}

export function ChartCard({ name, spec }: Named<HistogramSpec>): VNode {
  const workspace = useWorkspace();
  const { field } = spec;
  const result = useResult(name);
  const holder = useHolder(`where.${field}`);
  const condition = conditionOf(workspace.query.value, field);
  const filter = (next: Condition | null): void => workspace.update({ where: { [field]: next } });
  const remove = (): void => workspace.update({ layers: { [name]: null }, where: { [field]: null } });
  const bins = result && 'bins' in result ? result.bins : undefined;
  const chart = { field, condition, filter };
  return (
    <section class="card chart" aria-label={field}>
      <header class="row">
        <h3 class="clip" title={field}>
          {field}
        </h3>
        {bins && areRanges(bins) && isLopsided(bins) && (
          <span class="muted" title="Heights go by the square root of the count">
            √ scale
          </span>
        )}
        {holder && <NameTag person={holder} />}
        <span class="grow" />
        <span class="chart-actions">
          <TailToggle name={name} spec={spec} />
          <Button icon={Trash2} label={`Remove the chart of ${field}`} iconOnly small onClick={remove} />
        </span>
        {condition && <FilterChip name={field} text={formatCondition(condition)} onClear={() => filter(null)} />}
      </header>
      {bins === undefined || (bins.length === 0 && !condition) ? (
        <p class="chart-empty muted">{bins ? 'No matching event has a value' : 'Counting…'}</p>
      ) : areRanges(bins) ? (
        <RangeChart {...chart} bins={bins} />
      ) : (
        <ValueChart {...chart} bins={bins} />
      )}
    </section>
  );
}
