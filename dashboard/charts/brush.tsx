import type { TargetedPointerEvent, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useHolder } from '../room/badges.tsx';
import { useWorkspace } from '../state/context.ts';
import { EVERYTHING, moveRange, rangeBetween, visiblePart, type Grip, type Range, type Ruler } from './ranges.ts';
import './brush.css';

/** A press that moves less than this is a click. */
const LEAST_DRAG = 3;
const KEY_PRESSES_ACROSS = 200;

interface BrushProps extends Ruler {
  label: string;
  /** What the others in a room are told is in hand. */
  control: string;
  range: Range | undefined;
  format: (value: number) => string;
  /** Called all through a drag. */
  onChange: (range: Range, grip: Grip) => void;
  /** A click beside the brush. */
  onClick: (at: number) => void;
  onClear: () => void;
}

interface Drag {
  /** Undefined while a new brush is drawn. */
  grip: Grip | undefined;
  startX: number;
  startAt: number;
  before: Range;
  latest?: Range;
  letGo?: () => void;
}

function stepsFor({ key, shiftKey }: KeyboardEvent): number | undefined {
  const steps: Partial<Record<string, number>> = {
    ArrowLeft: -1,
    ArrowDown: -1,
    ArrowRight: 1,
    ArrowUp: 1,
    PageDown: -10,
    PageUp: 10,
    Home: -1e6,
    End: 1e6,
  };
  const count = steps[key];
  return count && shiftKey ? 10 * count : count;
}

/** A range on an axis, for pointer and keyboard. While it is in the hand, nothing else moves it. */
export function Brush({ label, control, range, format, onChange, onClick, onClear, ...ruler }: BrushProps): VNode {
  const { company } = useWorkspace();
  const holder = useHolder(control);
  const drag = useRef<Drag | undefined>(undefined);
  const [held, setHeld] = useState<Range | undefined>(undefined);
  const [least, most] = ruler.domain;
  const current = held ?? range;
  const [from, to] = visiblePart(current ?? EVERYTHING, ruler.domain);
  useEffect(() => () => drag.current?.letGo?.(), []);

  function valueAt({ currentTarget, clientX }: TargetedPointerEvent<HTMLElement>): number {
    const { left, width } = currentTarget.getBoundingClientRect();
    return least + ((clientX - left) / width) * (most - least);
  }

  function onPointerDown(event: TargetedPointerEvent<HTMLElement>): void {
    if (event.button !== 0) return;
    const grip = (event.target as HTMLElement).dataset.grip as Grip | undefined;
    drag.current = { grip, startX: event.clientX, startAt: valueAt(event), before: range ?? EVERYTHING };
    event.currentTarget.setPointerCapture(event.pointerId);
  }

  function onPointerMove(event: TargetedPointerEvent<HTMLElement>): void {
    const now = drag.current;
    if (!now || (!now.latest && Math.abs(event.clientX - now.startX) < LEAST_DRAG)) return;
    now.letGo ??= company.hold(control);
    const at = valueAt(event);
    const next = now.grip
      ? moveRange(now.before, now.grip, at - now.startAt, ruler)
      : rangeBetween(now.startAt, at, ruler);
    if (next.join() === now.latest?.join()) return;
    setHeld((now.latest = next));
    onChange(next, now.grip ?? 'both');
  }

  function onRelease({ type }: Event): void {
    const ended = drag.current;
    if (!ended) return;
    drag.current = undefined;
    // Said once more, in case another member moved this brush meanwhile: it stays where it was let go.
    if (ended.latest) onChange(ended.latest, ended.grip ?? 'both');
    else if (!ended.grip && type === 'pointerup') onClick(ended.startAt);
    setHeld(undefined);
    ended.letGo?.();
  }

  function onKeyDown(event: KeyboardEvent, grip: Grip): void {
    const steps = stepsFor(event);
    const stride = ruler.step * Math.max(1, Math.round((most - least) / KEY_PRESSES_ACROSS / ruler.step));
    if (steps) onChange(moveRange(range ?? EVERYTHING, grip, steps * stride, ruler), grip);
    else if (['Escape', 'Delete', 'Backspace'].includes(event.key)) onClear();
    else return;
    event.preventDefault();
  }

  const percent = (value: number): string => `${(100 * (value - least)) / (most - least)}%`;
  const slider = (grip: Grip, name: string, value: number, text: string, width?: string): VNode => (
    <div
      key={grip}
      class={grip === 'both' ? 'brush-body' : 'brush-handle'}
      style={{ left: percent(value), width }}
      data-grip={grip}
      role="slider"
      tabIndex={0}
      aria-label={`${label} ${name}`}
      aria-valuemin={least}
      aria-valuemax={most}
      aria-valuenow={value}
      aria-valuetext={text}
      onKeyDown={(event) => onKeyDown(event, grip)}
    />
  );
  return (
    <div
      class="brush"
      data-active={current !== undefined}
      style={{ '--brush': holder?.color }}
      onPointerDown={onPointerDown}
      onPointerMove={onPointerMove}
      onPointerUp={onRelease}
      onPointerCancel={onRelease}
    >
      {slider('from', 'from', from, format(from))}
      {current && slider('both', 'range', from, `${format(from)} to ${format(to)}`, percent(least + to - from))}
      {slider('to', 'to', to, format(to))}
    </div>
  );
}
