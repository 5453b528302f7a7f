import { Focus, Lasso as LassoIcon, Map as MapIcon, Minus, Plus, SquareDashed } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Box } from '../../client-sdk/index.ts';
import { useWorkspace } from '../state/context.ts';
import { preferences } from '../state/preferences.ts';
import { Button } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { Popover } from '../ui/popover.tsx';
import { Chooser } from './chooser.ts';
import { Lasso } from './lasso.tsx';
import { MapNote } from './note.tsx';
import { Tooltip } from './tooltip.tsx';
import type { StageProps } from './use-map-event.ts';

const FIT_MS = 400;

function BaseMapChoice(): VNode {
  const { mapStyle } = preferences;
  return (
    <Popover button={{ icon: MapIcon, label: 'Base map', iconOnly: true }} width={320}>
      {() => (
        <div class="stack padded">
          <TextField
            label="MapLibre style URL"
            placeholder="https://…/style.json"
            value={mapStyle.value}
            onCommit={(url) => (mapStyle.value = url.trim())}
          />
          <p class="muted">Give a style to see streets. Leave it empty for this server’s own base map.</p>
        </div>
      )}
    </Popover>
  );
}

/** The buttons on the map, and whichever of the lasso and the tooltip has the pointer. */
export function Tools({ stage }: StageProps): VNode {
  const workspace = useWorkspace();
  const [isDrawing, setDrawing] = useState(false);
  const steer = (move: () => unknown) => (): void => {
    workspace.company.followedId.value = undefined;
    move();
  };
  const filterToView = (): void =>
    workspace.update({ within: stage.view.map((value) => Number(value.toPrecision(9))) as unknown as Box });
  return (
    <>
      {isDrawing ? (
        <Lasso stage={stage} onDone={() => setDrawing(false)} />
      ) : (
        <>
          <Tooltip stage={stage} />
          <Chooser stage={stage} />
          <MapNote />
        </>
      )}
      <div class="map-tools">
        <div class="floating">
          <Button icon={Plus} label="Zoom in" iconOnly onClick={steer(() => stage.map.zoomIn())} />
          <Button icon={Minus} label="Zoom out" iconOnly onClick={steer(() => stage.map.zoomOut())} />
          <Button icon={Focus} label="Fit to the data" iconOnly onClick={steer(() => stage.showData(FIT_MS))} />
        </div>
        <div class="floating">
          <Button
            icon={LassoIcon}
            label="Lasso an area"
            iconOnly
            pressed={isDrawing}
            onClick={() => setDrawing(!isDrawing)}
          />
          <Button icon={SquareDashed} label="Filter to this view" iconOnly onClick={filterToView} />
          {!stage.isPlanar && <BaseMapChoice />}
        </div>
      </div>
    </>
  );
}
