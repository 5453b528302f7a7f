import type { InfluenceResult } from '../../../protocol/results.ts';
import type { InfluenceSpec } from '../../../protocol/schemas/influence.ts';
import type { Box } from '../../../protocol/schemas/query.ts';
import { checked, oneLayer, type Warned } from './one-layer.ts';
import type { PlaneOptions } from './point-store.ts';
import { readPoints, type Points } from './points.ts';

export interface InfluenceOptions extends Omit<InfluenceSpec, 'type' | 'facilities'>, PlaneOptions {
  /** Without them, the clients are each other's facilities. */
  facilities?: Points;
  /** What the raster covers, in place of the clients' bounds. */
  viewport?: Box;
}

/** Where a new facility would win the most clients. A `client` feature's `time` is its index among them. */
export function influence(clients: Points, options: InfluenceOptions = {}): Warned<InfluenceResult> {
  const { facilities, viewport, ...keys } = checked(options);
  return oneLayer('influence', {
    points: readPoints(clients, 'clients'),
    facilities: facilities === undefined ? undefined : readPoints(facilities, 'facilities'),
    viewport,
    options: keys,
    otherKeys: ['viewport'],
  });
}
