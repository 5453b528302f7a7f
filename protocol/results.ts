import type { Feature, FeatureCollection, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon } from 'geojson';
import type { LayerType } from './schemas/layers.ts';
import type { FieldValue } from './schemas/query.ts';

/** The id lasts as long as the feature does, and is the same for every client and over HTTP. */
type Identified<F extends Feature> = F & { id: string };

export type RegionFeature = Identified<
  Feature<Polygon | MultiPolygon, { kind: 'region'; area: number; planeArea: number }>
>;
export type OutliersFeature = Identified<Feature<MultiPoint, { kind: 'outliers' }>>;
export type BridgesFeature = Identified<Feature<MultiLineString, { kind: 'bridges' }>>;
export type CellFeature = Identified<
  Feature<Polygon | MultiPolygon, { kind: 'cell'; level: number; value?: number; count?: number }>
>;
export type PointFeature = Identified<
  Feature<Point, { kind: 'point'; time: number; [field: string]: FieldValue | null }>
>;
export type ShapeFeature = RegionFeature | OutliersFeature | BridgesFeature;
export type MapFeature = ShapeFeature | CellFeature | PointFeature;

export interface Collection<F extends MapFeature> extends FeatureCollection {
  features: F[];
}

export type ShapeResult = Collection<ShapeFeature>;
export type DensityResult = Collection<CellFeature>;

export interface PointsResult extends Collection<PointFeature> {
  /** The matching events in the viewport, shown or not. */
  total: number;
  sampled: boolean;
}

export interface RangeBin {
  from: number;
  to: number;
  count: number;
}

export interface ValueBin {
  value: string | boolean;
  count: number;
}

export interface HistogramResult {
  bins: RangeBin[] | ValueBin[];
}

export interface LayerResults extends Record<LayerType, object> {
  aoi: ShapeResult;
  alpha: ShapeResult;
  density: DensityResult;
  histogram: HistogramResult;
  points: PointsResult;
}

export type LayerResult = LayerResults[LayerType];

export interface FeatureChanges<F = MapFeature> {
  added: F[];
  changed: F[];
  /** The features as they last were. */
  removed: F[];
}

export interface Warning {
  code: string;
  message: string;
}

/** What a result says besides its layers. Times are epoch milliseconds. */
export interface Summary {
  events: number;
  matched: number;
  /** `null` is an open end. */
  window: { from: number | null; to: number | null };
  newestEvent: number | null;
  warnings: Warning[];
}

export interface Result<Layers = Record<string, LayerResult>> extends Summary {
  layers: Layers;
}
