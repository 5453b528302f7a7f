import { computed, effect, untracked } from '@preact/signals';
import type { Feature } from 'geojson';
import type { GeoJSONSource, LayerSpecification } from 'maplibre-gl';
import { bindSource, type Session } from '../../client-sdk/index.ts';
import { isCover, lookOf, shownLayers } from '../layers/shown.ts';
import { kindOf, type MapLayerType } from '../layers/table.ts';
import type { Workspace } from '../state/workspace.ts';
import { LOWEST_BORDERS } from './base-style.ts';
import type { Stage } from './stage.ts';

/** The MapLibre source of a layer is this and the layer's name. */
export const SOURCE_PREFIX = 'data:';

interface Plan {
  name: string;
  type: MapLayerType;
  isCover: boolean;
  drawings: LayerSpecification[];
}

function plansOf(workspace: Workspace): Plan[] {
  return shownLayers(workspace).map((layer) => {
    const { name, spec, kind } = layer;
    const source = SOURCE_PREFIX + name;
    const drawings = kind.draw(spec, lookOf(layer, workspace));
    return {
      name,
      type: spec.type as MapLayerType,
      isCover: isCover(layer),
      drawings: drawings.map((it) => ({ ...it, source, id: `${source}:${it.id}` })),
    };
  });
}

/** Keeps a source, fed with diffs, and its drawings on the map for each layer that is shown. Returns the way to stop. */
export function drawDataLayers(stage: Stage, workspace: Workspace): () => void {
  const { map, ground } = stage;
  // The data goes under the base map's names: the run of symbol layers at the top of its style.
  const base = map.getStyle().layers;
  const firstName = base.at(base.findLastIndex(({ type }) => type !== 'symbol') + 1)?.id;
  const drawn = new Map<string, { plan: Plan; session: Session; unbind: () => void }>();

  let stacking = '';

  function erase({ name, drawings }: Plan): void {
    drawn.get(name)?.unbind();
    drawn.delete(name);
    for (const { id } of drawings) map.removeLayer(id);
    map.removeSource(SOURCE_PREFIX + name);
  }

  function draw(plan: Plan, session: Session, under: string | undefined): void {
    const id = SOURCE_PREFIX + plan.name;
    const before = drawn.get(plan.name);
    if (!before) map.addSource(id, { type: 'geojson', data: { type: 'FeatureCollection', features: [] }, buffer: 16 });
    if (before?.session !== session) {
      before?.unbind();
      const { prepare } = kindOf(plan.type);
      const transform = (feature: Feature): Feature => {
        const prepared = prepare?.(feature) ?? feature;
        return ground.transform?.(prepared) ?? prepared;
      };
      const unbind = bindSource(session, plan.name, map.getSource(id) as GeoJSONSource, { transform });
      drawn.set(plan.name, { plan, session, unbind });
    }
    for (const drawing of plan.drawings) stage.paint(drawing, under);
  }

  // As text, so that the map is left alone while a drag changes nothing but the filters.
  const planned = computed(() => JSON.stringify(plansOf(workspace)));
  const stop = effect(() => {
    const plans = JSON.parse(planned.value) as Plan[];
    const session = workspace.session.value;
    untracked(() => {
      for (const { plan } of [...drawn.values()]) {
        if (!plans.some(({ name, type }) => name === plan.name && type === plan.type)) erase(plan);
      }
      const before = stacking;
      stacking = JSON.stringify(plans.map((plan) => [plan.name, plan.isCover]));
      let under = firstName;
      const topCover = plans.findLast((plan) => plan.isCover);
      for (const plan of plans.toReversed()) {
        if (plan === topCover && map.getLayer(LOWEST_BORDERS)) under = LOWEST_BORDERS;
        draw(plan, session, under);
        if (stacking !== before) for (const { id } of plan.drawings) map.moveLayer(id, under);
        under = plan.drawings[0].id;
      }
    });
  });
  return () => {
    stop();
    for (const { unbind } of drawn.values()) unbind();
  };
}
