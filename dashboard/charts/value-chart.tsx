import { max } from 'd3-array';
import { Check } from 'lucide-preact';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { FieldValue, ValueBin } from '../../client-sdk/index.ts';
import { formatCount } from '../format/numbers.ts';
import { formatValue } from '../format/values.ts';
import { Button } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import type { ChartProps } from './range-chart.tsx';
import { admits, toggleValue } from './toggles.ts';

const ROWS_AT_FIRST = 4;

/** A bar for each of a field's commonest values, which toggles it. */
export function ValueChart({ bins, condition, filter }: ChartProps<ValueBin>): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const counts = new Map<FieldValue, number>(bins.map(({ value, count }) => [value, count]));
  const named = [...(condition?.in ?? []), ...(condition?.notIn ?? [])];
  const isShort = showsAll || bins.length <= ROWS_AT_FIRST + 1;
  const commonest = [...counts.keys()].slice(0, isShort ? undefined : ROWS_AT_FIRST);

  // Rows keep their places under the pointer or the focus, or a live feed would swap them between aim and click.
  const list = useRef<HTMLDivElement>(null);
  const isAimedAt = list.current?.matches(':hover, :has(:focus-visible)');
  const order = useRef<FieldValue[]>([]);
  order.current = [...new Set([...(isAimedAt ? order.current : []), ...commonest, ...named])];
  const most = max(counts.values()) || 1;
  return (
    <div class="values">
      <div ref={list}>
        {order.current.map((value) => (
          <button
            key={value}
            type="button"
            class="value-row"
            title={formatValue(value)}
            aria-pressed={condition !== undefined && admits(condition, value)}
            data-admitted={admits(condition, value)}
            style={{ '--share': `${(100 * (counts.get(value) ?? 0)) / most}%` }}
            onClick={() => filter(toggleValue(condition, value))}
          >
            <span class="value-check">
              <Check size={10} strokeWidth={4} />
            </span>
            <span class="value-name clip">{formatValue(value)}</span>
            <span class="value-bar" />
            <span class="value-count muted">{counts.has(value) ? formatCount(counts.get(value) ?? 0) : '–'}</span>
          </button>
        ))}
      </div>
      {showsAll && (
        <TextField
          label="Another value"
          value=""
          onCommit={(value) => value && filter(toggleValue(condition, value))}
        />
      )}
      {bins.length > ROWS_AT_FIRST + 1 && (
        <Button
          label={showsAll ? 'Show fewer' : `Show ${bins.length - ROWS_AT_FIRST} more`}
          tone="quiet"
          small
          onClick={() => setShowsAll(!showsAll)}
        />
      )}
    </div>
  );
}
