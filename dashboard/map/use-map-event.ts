import type { MapEventType } from 'maplibre-gl';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Stage } from './stage.ts';

export interface StageProps {
  stage: Stage;
}

export function useMapEvent<Type extends keyof MapEventType>(
  { map }: Stage,
  type: Type,
  listener: (event: MapEventType[Type]) => void,
): void {
  const latest = useRef(listener);
  latest.current = listener;
  useEffect(() => {
    const subscription = map.on(type, (event) => latest.current(event));
    return () => subscription.unsubscribe();
  }, [map, type]);
}

/** For what is placed over the map in pixels. */
export function useRedrawOnMove(stage: Stage): void {
  const [, setMoves] = useState(0);
  useMapEvent(stage, 'move', () => setMoves((moves) => moves + 1));
}
