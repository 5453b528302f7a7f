import type { Choice } from './errors.ts';
import type {
  Feature,
  FeatureCollection,
  LineString,
  MultiLineString,
  MultiPoint,
  MultiPolygon,
  Point,
  Polygon,
} from 'geojson';
import type { Pair } from './projection.ts';
import type { LayerType } from './schemas/layers.ts';
import type { FieldValue } from './schemas/query.ts';

/** The id lasts as long as the feature does, and is the same for every client and over HTTP. */
type Identified<F extends Feature> = F & { id: string };

/** Which shape a feature is of, where the query gives several values or leaves the choice to the server. */
export interface Member {
  radius?: number;
  ratio?: number;
  length?: number;
}

export type RegionFeature = Identified<
  Feature<Polygon | MultiPolygon, Member & { kind: 'region'; area: number; planeArea: number }>
>;
export type OutliersFeature = Identified<Feature<MultiPoint, Member & { kind: 'outliers' }>>;
export type BridgesFeature = Identified<Feature<MultiLineString, Member & { kind: 'bridges' }>>;
export type EdgesFeature = Identified<Feature<MultiLineString, Member & { kind: 'edges' }>>;
/** A partition's cell has its feature's id and properties. Only with `key` can it be other than polygons. */
export type CellFeature = Identified<
  Feature<
    Polygon | MultiPolygon | LineString | MultiLineString | Point | MultiPoint,
    { kind: 'cell'; level: number; value?: number; count?: number; [property: string]: unknown }
  >
>;
export type PointFeature = Identified<
  Feature<Point, { kind: 'point'; time: number; [field: string]: FieldValue | null }>
>;
/** `text` is null where the event lacks the field, or none was asked for. */
export type LabelFeature = Identified<
  Feature<Point, { kind: 'label'; text: string | null; weight: number; time: number }>
>;
/** Rank 1 is the hottest. */
export type PeakFeature = Identified<Feature<Polygon | MultiPolygon, { kind: 'region'; heat: number; rank: number }>>;
/** A client that a facility at the layer's `at` would win. */
export type ClientFeature = Identified<
  Feature<Point, { kind: 'client'; time: number; [field: string]: FieldValue | null }>
>;
export type ShapeFeature = RegionFeature | OutliersFeature | BridgesFeature | EdgesFeature;
export type MapFeature = ShapeFeature | CellFeature | PointFeature | LabelFeature | PeakFeature | ClientFeature;

export interface Collection<F extends MapFeature> extends FeatureCollection {
  features: F[];
}

/** What a shape layer says of itself as a whole. */
export interface ShapeNotes {
  /** The radius that `"auto"` chose. */
  radius?: number;
  /** The width of the grid that events were moved to. */
  snap?: number;
  /** With `simplify`: whether the search was narrowed to save time, so that a hull may not be the best one. */
  spanBounded?: boolean;
}

export type ShapeResult = Collection<ShapeFeature> & ShapeNotes;
export type DensityResult = Collection<CellFeature>;

export interface PointsResult extends Collection<PointFeature> {
  /** The matching events in the viewport, shown or not. */
  total: number;
  sampled: boolean;
}

export type LabelsResult = Collection<LabelFeature>;

/** The heat at the centres of pixels that are evenly spaced on the data set's plane, top row first. */
export interface Raster {
  bbox: [west: number, south: number, east: number, north: number];
  /** Top left, then clockwise. On a stereographic plane they are not the corners of `bbox`. */
  corners: [Pair, Pair, Pair, Pair];
  width: number;
  height: number;
  values: number[];
}

export interface InfluenceResult extends Collection<PeakFeature | ClientFeature> {
  raster: Raster | null;
  /** Whether the regions are faces of the arrangement, and not only the best pixels. */
  exact: boolean;
  /** How many facilities there are. With none, no place has a heat. */
  facilities: number;
  /** Why the answer is empty or inexact, in words. */
  note?: string;
  /** The heat at the layer's `at`, and how many clients a facility there would win. */
  heat?: number;
  won?: number;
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
  chi: ShapeResult;
  density: DensityResult;
  histogram: HistogramResult;
  points: PointsResult;
  labels: LabelsResult;
  influence: InfluenceResult;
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
  /** With `needs_setting`, as in the error. */
  choices?: Choice[];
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
