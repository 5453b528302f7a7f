import type { Feature, FeatureCollection } from 'geojson';
import type { ExpressionSpecification, GeoJSONSourceSpecification } from 'maplibre-gl';

export const collectionOf = (features: Feature[]): FeatureCollection => ({ type: 'FeatureCollection', features });

export const emptySource = (): GeoJSONSourceSpecification => ({ type: 'geojson', data: collectionOf([]) });

/** A filter for the features of a result that are of one kind. */
export const only = (kind: string): ExpressionSpecification => ['==', ['get', 'kind'], kind];
