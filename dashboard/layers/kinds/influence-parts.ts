import type { Position } from 'geojson';
import type { InfluenceResult, InfluenceSpec, PeakFeature } from '../../../client-sdk/index.ts';
import { nearLongitude } from '../../map/mercator.ts';

export const facilitiesOf = ({ facilities }: InfluenceSpec): Exclude<InfluenceSpec['facilities'], string> =>
  typeof facilities === 'string' ? { dataset: facilities } : facilities;

export const peaksOf = ({ features }: InfluenceResult): PeakFeature[] =>
  features
    .filter((feature): feature is PeakFeature => feature.properties.kind === 'region')
    .sort((a, b) => a.properties.rank - b.properties.rank);

/** The corners of a region's outer rings, on one side of 180°. */
export function cornersOf({ geometry }: PeakFeature): Position[] {
  if (geometry.type === 'Polygon') return geometry.coordinates[0].slice(1);
  const corners = geometry.coordinates.flatMap(([shell]) => shell.slice(1));
  return corners.map(([lon, lat]) => [nearLongitude(lon, corners[0][0]), lat]);
}
