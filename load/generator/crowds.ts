import type { DatasetStatus, LayerSpec, Patch, Query } from '../../client-sdk/index.ts';
import { HullstreamError } from '../../protocol/errors.ts';
import { createProjection } from '../../protocol/projection.ts';
import { quote } from '../../protocol/suggest.ts';
import type { CrowdPlan } from './crowd.ts';

export interface CrowdOptions {
  watchers: number;
  /** How many different queries the watchers have. */
  views: number;
  draggers: number;
  rooms: number;
  roomSize: number;
  dragRate: number;
}

/** A dragged window's share of the data's time. */
const WINDOW_SHARE = 0.1;
/** In radians a step. No number of steps makes whole turns, so no two steps of a drag are alike. */
const DRAG_PACE = 0.005;

/** A hundredth of the data's width or height. */
function typicalLength({ bounds, plane }: DatasetStatus): number {
  if (!bounds || !plane) return 1;
  const projection = createProjection(plane);
  const [west, south, east, north] = bounds;
  const [low, high] = [projection.project(west, south), projection.project(east, north)];
  const steps = Math.max(Math.abs(high[0] - low[0]), Math.abs(high[1] - low[1]), 1000) / 100;
  return Number((steps * plane.resolution).toPrecision(2));
}

/** Users for any data set. Without a query of the caller's, they take turns at alpha, density and aoi. */
export function planCrowds(status: DatasetStatus, options: CrowdOptions, runId: string, given?: Query): CrowdPlan[] {
  const { time, name } = status;
  if (!time) throw new HullstreamError('bad_request', `the data set ${quote(name)} has no events to ask about`);
  const span = Math.max(1000, time.to - time.from);
  const length = typicalLength(status);
  const shapes: LayerSpec[] = [
    { type: 'alpha', radius: length },
    { type: 'density', cell: length, thresholds: [1, 10, 100] },
    { type: 'aoi' },
  ];
  const query = (index: number): Query => given ?? { layers: { shape: shapes[index % shapes.length] } };

  const watched = (party: number): Query => {
    const view = party % options.views;
    if (view === 0 && given) return given;
    const reach = Math.ceil(span * (1 - (0.9 * view) / options.views));
    // On the wall clock, old events would leave `last` with nothing to show.
    const window = status.definition.clock === 'event' ? { last: `${reach}ms` } : { from: time.to - reach };
    return { ...query(view), window };
  };
  const dragged = (plan: Omit<CrowdPlan, 'query'>, offset: number): CrowdPlan => {
    const patch = (party: number, step: number): Patch & Pick<Query, 'window'> => {
      const along = (1 - Math.cos(offset + party + DRAG_PACE * step)) / 2;
      const from = time.from + (1 - WINDOW_SHARE) * span * along;
      return { window: { from, to: from + WINDOW_SHARE * span } };
    };
    const first = (party: number): Query => ({ ...query(party), window: patch(party, 0).window });
    return { ...plan, query: first, drag: { rate: options.dragRate, patch } };
  };
  return [
    { name: 'watchers', parties: options.watchers, query: watched },
    dragged({ name: 'draggers', parties: options.draggers }, 1),
    dragged({ name: 'rooms', parties: options.rooms, rooms: { prefix: runId, size: options.roomSize } }, 1.5),
  ];
}
