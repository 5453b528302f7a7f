import { computed, effect, untracked } from '@preact/signals';
import type { Feature } from 'geojson';
import type { GeoJSONSource, LayerSpecification } from 'maplibre-gl';
import { bindSource, type LayerSpec, type Session } from '../../client-sdk/index.ts';
import { answeredSpec, isCover, lookOf, shownLayers } from '../layers/shown.ts';
import { kindOf, type MapLayer, type MapLayerType } from '../layers/table.ts';
import type { Workspace } from '../state/workspace.ts';
import { LOWEST_BORDERS } from './base-style.ts';
import { emptySource } from './sources.ts';
import type { Stage } from './stage.ts';

/** The MapLibre source of a layer is this and the layer's name. */
export const SOURCE_PREFIX = 'data:';

const sourceOf = (name: string, aid?: string): string => (aid === undefined ? SOURCE_PREFIX + name : `${aid}:${name}`);

export const sourcesOf = ({ name, kind }: Pick<MapLayer, 'name' | 'kind'>): string[] =>
  [undefined, ...Object.keys(kind.aids ?? {})].map((aid) => sourceOf(name, aid));

interface Plan {
  name: string;
  type: MapLayerType;
  isCover: boolean;
  drawings: LayerSpecification[];
}

function plansOf(workspace: Workspace): Plan[] {
  return shownLayers(workspace).map((layer) => {
    const { name, spec, kind } = layer;
    // What is fitted to the zoom is drawn at the size for which it was placed.
    const placed = kind.atLevel && answeredSpec(layer, workspace);
    const drawings = kind.draw(placed ?? spec, lookOf(layer, workspace));
    return {
      name,
      type: spec.type as MapLayerType,
      isCover: isCover(layer),
      drawings: drawings.map(({ aid, ...it }) => ({
        ...it,
        source: sourceOf(name, aid),
        id: `${sourceOf(name)}:${it.id}`,
      })),
    };
  });
}

/** Adds a layer's aids to the map, and keeps them fed. Returns the way to stop feeding them. */
function feedAids({ name, type }: Plan, stage: Stage, workspace: Workspace): () => void {
  const answered = computed(() => workspace.answered.value.get(name)?.type === type);
  const result = computed(() => (answered.value ? workspace.result(name) : undefined));
  const setting = <Data>(read: (spec: LayerSpec) => Data): Data | undefined => {
    const text = computed(() => {
      const spec = workspace.query.value.layers?.[name];
      return JSON.stringify({ data: spec?.type === type ? read(spec) : undefined });
    });
    return (JSON.parse(text.value) as { data?: Data }).data;
  };
  const stops = Object.entries(kindOf(type).aids ?? {}).map(([key, aid]) => {
    const id = sourceOf(name, key);
    stage.map.addSource(id, aid.source);
    return effect(() => aid.feed({ id, stage, workspace, result, setting }));
  });
  return () => {
    for (const stop of stops) stop();
  };
}

/** Keeps a source, fed with diffs, and its drawings on the map for each layer that is shown. Returns the way to stop. */
export function drawDataLayers(stage: Stage, workspace: Workspace): () => void {
  const { map, ground } = stage;
  // The data goes under the base map's names: the run of symbol layers at the top of its style.
  const base = map.getStyle().layers;
  const firstName = base.at(base.findLastIndex(({ type }) => type !== 'symbol') + 1)?.id;
  const drawn = new Map<string, { plan: Plan; session: Session; unbind: () => void; stopAids: () => void }>();

  let stacking = '';

  function erase({ name, type, drawings }: Plan): void {
    drawn.get(name)?.stopAids();
    drawn.get(name)?.unbind();
    drawn.delete(name);
    for (const { id } of drawings) map.removeLayer(id);
    for (const id of sourcesOf({ name, kind: kindOf(type) })) map.removeSource(id);
  }

  function draw(plan: Plan, session: Session): void {
    const id = sourceOf(plan.name);
    const before = drawn.get(plan.name);
    if (!before) map.addSource(id, { ...emptySource(), buffer: 16 });
    if (before?.session !== session) {
      before?.unbind();
      const { prepare } = kindOf(plan.type);
      const transform = (feature: Feature): Feature => {
        const prepared = prepare?.(feature) ?? feature;
        return ground.transform?.(prepared) ?? prepared;
      };
      const unbind = bindSource(session, plan.name, map.getSource(id) as GeoJSONSource, { transform });
      drawn.set(plan.name, { plan, session, unbind, stopAids: before?.stopAids ?? feedAids(plan, stage, workspace) });
    }
  }

  // As text, so that the map is left alone while a drag changes nothing but the filters.
  const planned = computed(() => JSON.stringify(plansOf(workspace)));
  const stop = effect(() => {
    const plans = JSON.parse(planned.value) as Plan[];
    const sessions = plans.map(({ name }) => workspace.sessionFor(name));
    untracked(() => {
      for (const { plan } of [...drawn.values()]) {
        if (!plans.some(({ name, type }) => name === plan.name && type === plan.type)) erase(plan);
      }
      const before = stacking;
      stacking = JSON.stringify(plans.map((plan) => [plan.name, plan.isCover]));
      let under = firstName;
      let underText: string | undefined;
      const topCover = plans.findLast((plan) => plan.isCover);
      for (const plan of plans.toReversed()) {
        if (plan === topCover && map.getLayer(LOWEST_BORDERS)) under = LOWEST_BORDERS;
        draw(plan, sessions[plans.indexOf(plan)]);
        for (const drawing of plan.drawings.toReversed()) {
          // Text goes over everything, the base map's names too.
          const isText = drawing.type === 'symbol';
          stage.paint(drawing, isText ? underText : under);
          if (stacking !== before) map.moveLayer(drawing.id, isText ? underText : under);
          if (isText) underText = drawing.id;
          else under = drawing.id;
        }
      }
    });
  });
  return () => {
    stop();
    for (const { unbind, stopAids } of drawn.values()) {
      unbind();
      stopAids();
    }
  };
}
