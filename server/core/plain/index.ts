// hullstream/geometry: the layers as plain functions. They run to their end, and need nothing of Node.
import type { FeatureCollection } from 'geojson';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { DensityResult, InfluenceResult, LabelsResult, ShapeResult } from '../../../protocol/results.ts';
import type { AlphaSpec, AoiSpec, ChiSpec, DensitySpec } from '../../../protocol/schemas/layers.ts';
import { readFeatures } from '../partitions/features.ts';
import { Partition } from '../partitions/partition.ts';
import { checked, oneLayer, type Warned } from './one-layer.ts';
import type { PlaneOptions } from './point-store.ts';
import { readPoints, type Points } from './points.ts';

export { HullstreamError };
export { influence, type InfluenceOptions } from './influence.ts';
export { labelSlider, placeLabels, type LabelSlider, type LabelsOptions } from './labels.ts';
export { shortcutHull, type ShortcutHullOptions, type Simplified } from './shortcut-hull.ts';
export type { DensityResult, InfluenceResult, LabelsResult, PlaneOptions, Points, ShapeResult, Warned };

export type AoiOptions = Omit<AoiSpec, 'type' | 'against'> & PlaneOptions;
export type AlphaOptions = Omit<AlphaSpec, 'type' | 'radius'> & Partial<Pick<AlphaSpec, 'radius'>> & PlaneOptions;
export type ChiOptions = Omit<ChiSpec, 'type'> & PlaneOptions;

export interface DensityOptions extends Omit<DensitySpec, 'type' | 'partition'>, PlaneOptions {
  /** Features to count in, instead of a grid. */
  partition?: FeatureCollection;
  /** The property that is a feature's id, in place of its own. */
  partitionId?: string;
}

/** Where the `matching` points are, given that the `others` are not part of it. It needs no parameter. */
export function aoiShape(matching: Points, others: Points, options: AoiOptions = {}): Warned<ShapeResult> {
  const inside = readPoints(matching, 'matching');
  const points = inside.concat(readPoints(others, 'others'));
  const keys = { ...checked(options), against: 'all' };
  return oneLayer('aoi', { points, matching: inside.length, options: keys });
}

/** The outline that a disc of `radius` cannot enter. Without one, a radius is chosen and reported. */
export function alphaShape(points: Points, options: AlphaOptions = {}): Warned<ShapeResult> {
  const keys = { ...checked(options), radius: options.radius ?? 'auto' };
  return oneLayer('alpha', { points: readPoints(points, 'points'), options: keys });
}

/** One simple polygon round all the points, or round each cluster of them. */
export function chiShape(points: Points, options: ChiOptions = {}): Warned<ShapeResult> {
  return oneLayer('chi', { points: readPoints(points, 'points'), options: checked(options) });
}

/** The squares, hexagons or features whose points reach a threshold. `field` and `key` name the points' properties. */
export function density(points: Points, options: DensityOptions): Warned<DensityResult> {
  const { partition: features, partitionId: id, ...rest } = checked(options);
  if (id !== undefined && features === undefined) {
    throw new HullstreamError('bad_query', 'options.partitionId: it needs a "partition"');
  }
  const planar = rest.projection === 'planar' || undefined;
  const partition =
    features === undefined
      ? undefined
      : new Partition('partition', readFeatures(features, { id, planar }, 'options.partition'));
  const keys = { ...rest, partition: partition?.name };
  return oneLayer('density', { points: readPoints(points, 'points'), options: keys, partition });
}
