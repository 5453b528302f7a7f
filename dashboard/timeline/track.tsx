import { scaleUtc } from 'd3-scale';
import type { ComponentChildren, TargetedPointerEvent, TargetedWheelEvent, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { RangeBin } from '../../client-sdk/index.ts';
import { Axis, Bars } from '../charts/bars.tsx';
import type { Range } from '../charts/ranges.ts';
import { formatPeriod, formatTick } from '../format/time.ts';
import { useWidth } from '../ui/use-width.ts';

const PIXELS_A_TICK = 95;
const WHEEL_PIXELS_TO_DOUBLE = 300;

export interface ViewChange {
  factor?: number;
  about?: number;
  shift?: number;
}

interface TrackProps {
  bins: RangeBin[];
  domain: Range;
  range: Range | undefined;
  isZoomed: boolean;
  onView: (change: ViewChange) => void;
  /** The brush. */
  children: ComponentChildren;
}

/** The time histogram and its axis. The wheel zooms it, and a drag of the axis or its arrow keys pan it. */
export function Track({ bins, domain, range, isZoomed, onView, children }: TrackProps): VNode {
  const [plot, width] = useWidth();
  const lastX = useRef(0);
  const span = domain[1] - domain[0];
  const scale = scaleUtc(domain, [0, 1]);
  const ticks = scale
    .ticks(Math.max(2, width / PIXELS_A_TICK))
    .map((date) => ({ at: scale(date), label: formatTick(date) }))
    .filter(({ at }) => Math.min(at, 1 - at) * width > 16);

  function onWheel(event: TargetedWheelEvent<HTMLElement>): void {
    event.preventDefault();
    const { deltaX, deltaY, clientX, currentTarget } = event;
    const about = domain[0] + (span * (clientX - currentTarget.getBoundingClientRect().left)) / width;
    const isSideways = Math.abs(deltaX) > Math.abs(deltaY);
    onView(isSideways ? { shift: (span * deltaX) / width } : { factor: 2 ** (deltaY / WHEEL_PIXELS_TO_DOUBLE), about });
  }

  function onPointer({ type, currentTarget, pointerId, clientX }: TargetedPointerEvent<HTMLElement>): void {
    if (type === 'pointerdown') currentTarget.setPointerCapture(pointerId);
    else if (currentTarget.hasPointerCapture(pointerId)) onView({ shift: (span * (lastX.current - clientX)) / width });
    lastX.current = clientX;
  }

  function onKeyDown({ key }: KeyboardEvent): void {
    if (key === 'ArrowLeft' || key === 'ArrowRight') onView({ shift: (key === 'ArrowLeft' ? -span : span) / 10 });
  }

  const panning = {
    class: 'pannable',
    role: 'slider',
    tabIndex: 0,
    'aria-label': 'Pan the timeline',
    'aria-valuenow': domain[0],
    'aria-valuetext': formatPeriod(...domain),
    onPointerDown: onPointer,
    onPointerMove: onPointer,
    onKeyDown,
  } as const;
  return (
    <div onWheel={onWheel}>
      <div ref={plot} class="plot">
        <Bars bins={bins} domain={domain} selected={range} width={width} />
        {children}
      </div>
      <div {...(isZoomed && panning)}>
        <Axis ticks={ticks} />
      </div>
    </div>
  );
}
