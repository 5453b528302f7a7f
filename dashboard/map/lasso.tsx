import type { TargetedPointerEvent, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useWorkspace } from '../state/context.ts';
import { Button } from '../ui/button.tsx';
import type { Pair } from './mercator.ts';
import { useRedrawOnMove, type StageProps } from './use-map-event.ts';

/** Corners keep this many pixels apart, so that a slow hand does not make a long query. */
const LEAST_STEP = 8;

/**
 * Draws the query's `within`, which applies from the third corner on. A drag draws it freehand. By keyboard, the arrows
 * move the map and Space sets a corner at the crosshair.
 */
export function Lasso({ stage, onDone }: StageProps & { onDone: () => void }): VNode {
  const workspace = useWorkspace();
  const [corners, setCorners] = useState<Pair[]>([]);
  const drawn = useRef<Pair[]>([]);
  const [before] = useState(workspace.query.peek().within);
  useRedrawOnMove(stage);

  function addCorner(pixel: Pair): void {
    const last = drawn.current.at(-1);
    const [x, y] = last ? stage.pixelOf(last) : [Infinity, Infinity];
    if (Math.hypot(pixel[0] - x, pixel[1] - y) < LEAST_STEP) return;
    const ring = [...drawn.current, stage.roundPositionAt(pixel)];
    setCorners((drawn.current = ring));
    if (ring.length >= 3) workspace.update({ within: { type: 'Polygon', coordinates: [[...ring, ring[0]]] } });
  }

  function cancel(): void {
    if (drawn.current.length >= 3) workspace.update({ within: before ?? null });
    onDone();
  }

  useLayoutEffect(() => {
    const canvas = stage.map.getCanvas();
    const onKey = (event: KeyboardEvent): void => {
      if (event.key === 'Escape') cancel();
      else if (event.target !== canvas) return;
      else if (event.key === ' ') addCorner(stage.middle);
      else if (event.key === 'Enter') onDone();
      else return;
      event.preventDefault();
    };
    canvas.focus();
    addEventListener('keydown', onKey);
    const letGo = workspace.company.hold('within');
    return () => {
      removeEventListener('keydown', onKey);
      letGo();
    };
  }, [stage]);

  const onPointer = (event: TargetedPointerEvent<SVGSVGElement>): void => {
    const { currentTarget: sheet, pointerId, clientX, clientY } = event;
    if (event.type === 'pointerdown') sheet.setPointerCapture(pointerId);
    const { left, top } = sheet.getBoundingClientRect();
    if (sheet.hasPointerCapture(pointerId)) addCorner([clientX - left, clientY - top]);
  };
  const pixels = corners.map((corner) => stage.pixelOf(corner));
  return (
    <>
      <svg
        class="lasso"
        onPointerDown={onPointer}
        onPointerMove={onPointer}
        onPointerUp={() => drawn.current.length >= 3 && onDone()}
      >
        <polygon points={pixels.join(' ')} />
        {pixels.slice(0, 2).map(([x, y], i) => (
          <circle key={i} cx={x} cy={y} r={3} />
        ))}
      </svg>
      <div class="map-note floating row">
        <span>
          Drag round an area.<span class="wide-only"> Or use the arrow keys, Space for each corner, then Enter.</span>
        </span>
        <Button label="Cancel" small onClick={cancel} />
      </div>
    </>
  );
}
