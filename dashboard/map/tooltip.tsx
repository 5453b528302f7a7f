import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Tip } from '../layers/kind.ts';
import { answeredSpec, shownLayers } from '../layers/shown.ts';
import { useWorkspace } from '../state/context.ts';
import type { Workspace } from '../state/workspace.ts';
import { SOURCE_PREFIX, sourcesOf } from './data-layers.ts';
import type { Pair } from './mercator.ts';
import type { Stage } from './stage.ts';
import { useMapEvent, type StageProps } from './use-map-event.ts';

/** A dot or a line is thin, so one that is this near counts as pointed at. */
const REACH = 5;
const REFRESH_MS = 300;

/** What each layer says at a pixel. */
function tipsAt(stage: Stage, workspace: Workspace, [x, y]: Pair): Tip[] {
  const { map } = stage;
  const around: [Pair, Pair] = [
    [x - REACH, y - REACH],
    [x + REACH, y + REACH],
  ];
  const layersOf = (type: string): string[] =>
    map.getLayersOrder().filter((id) => id.startsWith(SOURCE_PREFIX) && map.getLayer(id)?.type === type);
  const features = [
    ...map.queryRenderedFeatures([x, y], { layers: layersOf('symbol') }),
    ...map.queryRenderedFeatures(around, { layers: layersOf('circle') }),
    ...map
      .queryRenderedFeatures(around, { layers: layersOf('line') })
      .filter(({ geometry }) => geometry.type.endsWith('LineString')),
    ...map.queryRenderedFeatures([x, y], { layers: layersOf('fill') }),
  ];
  return shownLayers(workspace)
    .reverse()
    .flatMap((layer) => {
      const { name, kind } = layer;
      const spec = answeredSpec(layer, workspace) ?? layer.spec;
      const hits = features.filter(({ source }) => sourcesOf(layer).includes(source)).map((it) => it.properties);
      const [result, { plane }] = [workspace.result(name), workspace.session.peek()];
      return [
        hits.length > 0 ? kind.tip(kind.pick?.(hits) ?? hits[0], spec, workspace.survey) : undefined,
        result && plane && kind.tipAt?.(stage.positionAt([x, y]), result, spec, plane),
      ].filter((tip) => tip !== undefined);
    });
}

/** Tells of what is under the pointer or the finger, or under the crosshair while the keyboard steers the map. */
export function Tooltip({ stage }: StageProps): VNode {
  const workspace = useWorkspace();
  const [pixel, setPixel] = useState<Pair | undefined>(undefined);
  const [tips, setTips] = useState<Tip[]>([]);
  const canvas = stage.map.getCanvas();
  useMapEvent(stage, 'mousemove', ({ point, originalEvent }) =>
    setPixel(originalEvent.buttons ? undefined : [point.x, point.y]),
  );
  useMapEvent(stage, 'click', ({ point }) => setPixel([point.x, point.y]));
  useMapEvent(stage, 'mouseout', () => setPixel(undefined));
  useMapEvent(stage, 'movestart', () => setPixel(undefined));
  useMapEvent(stage, 'moveend', () => canvas.matches(':focus-visible') && setPixel(stage.middle));

  useEffect(() => {
    const listening = new AbortController();
    canvas.addEventListener('focus', () => canvas.matches(':focus-visible') && setPixel(stage.middle), listening);
    canvas.addEventListener('blur', () => setPixel(undefined), listening);
    return () => listening.abort();
  }, [stage]);

  useEffect(() => {
    if (!pixel) return undefined;
    // The shapes move under a pointer at rest.
    const read = (): void => setTips(tipsAt(stage, workspace, pixel));
    const timer = setInterval(read, REFRESH_MS);
    read();
    return () => clearInterval(timer);
  }, [stage, pixel]);

  const [middleX, middleY] = stage.middle;
  const side = (at: number, middle: number): string => (at > middle ? `calc(${at - 12}px - 100%)` : `${at + 12}px`);
  return (
    <div aria-live="polite">
      {pixel && tips.length > 0 && (
        <div
          class="tooltip floating"
          role="tooltip"
          style={{ translate: `${side(pixel[0], middleX)} ${side(pixel[1], middleY)}` }}
        >
          {tips.map(({ title, facts }, i) => (
            <div key={i}>
              <h3>{title}</h3>
              <dl class="facts">
                {facts.map(([name, value], row) => (
                  <div key={row}>
                    <dt>{name}</dt>
                    <dd>{value}</dd>
                  </div>
                ))}
              </dl>
            </div>
          ))}
        </div>
      )}
    </div>
  );
}
