import { TriangleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../format/values.ts';
import { MapLegend } from '../layers/legend.tsx';
import { useWorkspace } from '../state/context.ts';
import { announce } from '../state/notices.ts';
import type { Workspace } from '../state/workspace.ts';
import { Message } from '../ui/message.tsx';
import { Axes } from './axes.tsx';
import { drawWithin, mendBaseMap, themeBaseMap } from './backdrop.ts';
import { supplyBadges } from './badges.ts';
import { connectCamera } from './camera.ts';
import { Cursors } from './cursors.tsx';
import { drawDataLayers } from './data-layers.ts';
import { Stage } from './stage.ts';
import { Tools } from './tools.tsx';
import './map.css';
import './marks.css';

interface StageEvents {
  ready: (stage: Stage) => void;
  styleFailed: (cause: string) => void;
}

/** Returns the way to take it down. */
function raiseStage(
  container: HTMLElement,
  workspace: Workspace,
  styleUrl: string | undefined,
  events: StageEvents,
): () => void {
  const stage = new Stage(container, workspace.survey, styleUrl);
  const view = workspace.view.peek();
  if (view) stage.show(view);
  else stage.showData();
  let stops: (() => void)[] = [];
  stage.map.on('error', ({ error }) => {
    if (stops.length === 0) events.styleFailed(error.message);
    // While the server is away, tiles fail too, and the status bar has said why.
    else if (workspace.state.peek() === 'live') console.error(error);
  });
  void stage.map.once('style.load', () => {
    stops = [supplyBadges, drawDataLayers, drawWithin, connectCamera, themeBaseMap, mendBaseMap].map((start) =>
      start(stage, workspace),
    );
    events.ready(stage);
  });
  return () => {
    for (const stop of stops) stop();
    stage.map.remove();
  };
}

export function MapView({ styleUrl: wanted }: { styleUrl: string | undefined }): VNode {
  const workspace = useWorkspace();
  const container = useRef<HTMLDivElement>(null);
  const [brokenStyle, setBrokenStyle] = useState<string | undefined>(undefined);
  const [failure, setFailure] = useState<string | undefined>(undefined);
  const styleUrl = workspace.survey.isPlanar || wanted === brokenStyle ? undefined : wanted;

  useEffect(() => {
    if (!container.current) return undefined;
    try {
      const takeDown = raiseStage(container.current, workspace, styleUrl, {
        ready: (stage) => (workspace.stage.value = stage),
        styleFailed(cause) {
          if (styleUrl === undefined) {
            setFailure(cause);
            return;
          }
          announce(`The map style could not be loaded, so the built-in map is shown. ${cause}`, 'error');
          setBrokenStyle(styleUrl);
        },
      });
      return () => {
        workspace.stage.value = undefined;
        takeDown();
      };
    } catch (error) {
      setFailure(messageOf(error));
      return undefined;
    }
  }, [workspace, styleUrl]);

  const stage = workspace.stage.value;
  return (
    <main class="map" aria-label="Map view">
      <div ref={container} class="map-canvas" />
      {stage && (
        <>
          {stage.isPlanar && <Axes stage={stage} />}
          <MapLegend />
          <Cursors stage={stage} />
          <Tools stage={stage} />
        </>
      )}
      {!stage && failure === undefined && <Message title="Loading the map" />}
      {failure !== undefined && (
        <Message icon={TriangleAlert} title="This browser cannot draw the map">
          <p>The map needs WebGL. The charts and downloads work without it.</p>
          <p class="clip">{failure}</p>
        </Message>
      )}
    </main>
  );
}
