import { max, sum } from 'd3-array';
import type { VNode } from 'preact';
import type { RangeBin } from '../../client-sdk/index.ts';
import { EVERYTHING, visiblePart, type Range } from './ranges.ts';
import './bars.css';

/** A bar with any events is at least this tall, in hundredths of the chart. */
const LEAST_HEIGHT = 2.5;

interface BarsProps {
  bins: readonly RangeBin[];
  domain: Range;
  selected: Range | undefined;
  /** In pixels. */
  width: number;
}

/** Whether one bar so dwarfs the rest that heights had better go by the square root. */
export function isLopsided(bins: readonly RangeBin[]): boolean {
  const counts = bins.map(({ count }) => count);
  return bins.length > 8 && (max(counts) ?? 0) > 0.5 * sum(counts) && counts.filter(Boolean).length > 3;
}

/** A histogram, strong inside the selected range and faint outside. */
export function Bars({ bins, domain, selected = EVERYTHING, width }: BarsProps): VNode {
  const [least, most] = domain;
  const xOf = (value: number): number => (width * (value - least)) / (most - least);
  const shown = bins.filter(({ from, to, count }) => count > 0 && to > least && from < most);
  const tallest = max(shown, ({ count }) => count) ?? 1;
  const power = isLopsided(bins) ? 0.5 : 1;
  const outline = shown.map(({ from, to, count }) => {
    const [left, right] = [Math.round(xOf(from)), Math.round(xOf(to))];
    const height = Math.max(LEAST_HEIGHT, 96 * (count / tallest) ** power);
    return `M${left} 100v-${height.toFixed(1)}H${right - (xOf(to) - xOf(from) > 3 ? 1 : 0)}V100z`;
  });
  const [left, right] = visiblePart(selected, domain).map(xOf);
  const bars = (clipPath?: string): VNode => (
    <svg viewBox={`0 0 ${width} 100`} preserveAspectRatio="none" style={{ clipPath }}>
      <path d={outline.join('')} />
    </svg>
  );
  return (
    <div class="bars" aria-hidden="true">
      {bars()}
      {bars(`inset(0 ${width - right}px 0 ${left}px)`)}
    </div>
  );
}

export interface Tick {
  /** From 0 to 1. */
  at: number;
  label: string;
}

export function Axis({ ticks }: { ticks: Tick[] }): VNode {
  return (
    <div class="axis" aria-hidden="true">
      {ticks.map(({ at, label }) => (
        <span key={at} style={{ left: `${100 * at}%` }} data-edge={at < 0.01 ? 'start' : at > 0.99 ? 'end' : undefined}>
          {label}
        </span>
      ))}
    </div>
  );
}
