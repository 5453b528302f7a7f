import { useEffect } from 'preact/hooks';
import { snapTo } from '../format/numbers.ts';
import { changeLayer } from '../layers/edit.ts';
import { shownLayers } from '../layers/shown.ts';
import { useWorkspace } from '../state/context.ts';
import { reportFailure } from '../state/notices.ts';
import { nearLongitude, type Pair } from './mercator.ts';
import { useMapEvent, type StageProps } from './use-map-event.ts';

/** Gives a clicked place, or on Enter the one under the crosshair, to the highest layer that takes one. */
export function Chooser({ stage }: StageProps): null {
  const workspace = useWorkspace();
  function choose(pixel: Pair): void {
    const layer = shownLayers(workspace).findLast(({ kind }) => 'choose' in kind);
    const [x, y] = stage.roundPositionAt(pixel);
    const changes = layer?.kind.choose?.([stage.isPlanar ? x : snapTo(nearLongitude(x, 0), 1e-9), y]);
    if (layer && changes) changeLayer(workspace, layer, changes).catch(reportFailure);
  }
  useMapEvent(stage, 'click', ({ point }) => choose([point.x, point.y]));
  useEffect(() => {
    const listening = new AbortController();
    stage.map.getCanvas().addEventListener('keydown', ({ key }) => key === 'Enter' && choose(stage.middle), listening);
    return () => listening.abort();
  }, [stage]);
  return null;
}
