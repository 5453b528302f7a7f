import { tickStep } from 'd3-array';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Condition, RangeBin } from '../../client-sdk/index.ts';
import { counted, formatNumber, formatShort } from '../format/numbers.ts';
import { useWorkspace } from '../state/context.ts';
import { useWidth } from '../ui/use-width.ts';
import { Axis, Bars } from './bars.tsx';
import { Brush } from './brush.tsx';
import { extentOf, numberTicks } from './number-axis.ts';
import { conditionOfRange, openEnds, rangeOfCondition, type Range } from './ranges.ts';

export interface ChartProps<Bin> {
  field: string;
  bins: Bin[];
  condition: Condition | undefined;
  filter: (condition: Condition | null) => void;
}

export function RangeChart({ field, bins, condition, filter }: ChartProps<RangeBin>): VNode {
  const { survey, status } = useWorkspace();
  const [plot, width] = useWidth();
  const [pointed, setPointed] = useState<number | undefined>(undefined);
  const domain: Range = [bins[0].from, bins[bins.length - 1].to];
  const isInteger = survey.fields.get(field)?.isInteger ?? false;
  const isDiscrete = isInteger && Number.isInteger(domain[0]) && bins[0].to - bins[0].from === 1;
  const step = isDiscrete ? 1 : Math.max(tickStep(...domain, 150), isInteger ? 1 : 0);
  const range = condition && rangeOfCondition(condition, isDiscrete);
  const extent = extentOf(status.value, field, domain);
  const select = (next: Range): void => filter(conditionOfRange(openEnds(next, domain), isDiscrete));

  const onClick = (at: number): void => {
    const bin = bins.find(({ to }) => at < to);
    if (condition || !bin) filter(null);
    else select([bin.from, bin.to]);
  };
  const point = ({ clientX, buttons }: PointerEvent): void => {
    const left = plot.current?.getBoundingClientRect().left ?? 0;
    setPointed(buttons ? undefined : Math.max(0, Math.floor((bins.length * (clientX - left)) / width)));
  };
  const bin = pointed === undefined ? undefined : bins.at(pointed);
  return (
    <div>
      <div ref={plot} class="plot" onPointerMove={point} onPointerLeave={() => setPointed(undefined)}>
        <Bars bins={bins} domain={domain} selected={range} width={width} />
        <Brush
          label={field}
          control={`where.${field}`}
          domain={domain}
          step={step}
          range={range}
          format={formatNumber}
          onChange={select}
          onClick={onClick}
          onClear={() => filter(null)}
        />
        {bin && (
          <span class="bin-tip floating" data-side={bin.from - domain[0] < domain[1] - bin.to ? 'right' : 'left'}>
            {isDiscrete ? formatShort(bin.from) : `${formatShort(bin.from)} – ${formatShort(bin.to)}`}:{' '}
            <b>{counted(bin.count, 'event')}</b>
          </span>
        )}
      </div>
      <Axis ticks={numberTicks(domain, extent, isDiscrete)} />
    </div>
  );
}
