import type { Client, DatasetStatus, LayerSpec, Query } from '../../client-sdk/index.ts';
import type { Explorer } from '../layers/kind.ts';
import { KINDS, type MapLayerType } from '../layers/table.ts';
import { chartName, TIMELINE, TIMELINE_NAME, timelineOf } from '../state/queries.ts';
import { chooseCharts } from './fields.ts';
import { chooseWindow, type Survey } from './survey.ts';

const MOST_CHARTS = 5;
/** With more events than this, points are a blur, and cells say more. */
const MOST_POINTS = 4000;

/** A query from a link or another program may lack the charts and the timeline. */
export function withCharts(query: Query, survey: Survey): Query {
  if (timelineOf(query)) return query;
  const layers = query.layers ?? {};
  const hasCharts = Object.values(layers).some(({ type }) => type === 'histogram');
  const charts = hasCharts ? [] : chooseCharts([...survey.fields.values()], MOST_CHARTS);
  const added = Object.fromEntries(charts.map(({ name, chart }) => [chartName(name), chart]));
  return { ...query, layers: { ...layers, ...added, [TIMELINE_NAME]: TIMELINE } };
}

/** What a data set opens on. */
export async function chooseQuery(client: Client, status: DatasetStatus, survey: Survey): Promise<Query> {
  const window = await chooseWindow(client, status);
  const { matched } = await client.query(status.name, { window });
  const explorer: Explorer = {
    survey,
    matched,
    others: [],
    ask: async (layer) => (await client.query(status.name, { window, layers: { layer } })).layers.layer,
  };
  const types: MapLayerType[] = matched > MOST_POINTS ? ['density', 'alpha'] : ['alpha', 'points'];
  const layers: Record<string, LayerSpec> = {};
  for (const type of types) layers[KINDS[type].name] = await KINDS[type].suggest(explorer);
  return withCharts({ ...(window && { window }), layers }, survey);
}
