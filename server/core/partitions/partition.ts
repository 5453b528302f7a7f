import type { SentFeature } from '../../../protocol/atoms/layouts.ts';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Pair } from '../../../protocol/projection.ts';
import type { Box } from '../../../protocol/schemas/query.ts';
import type { PartitionStatus } from '../../../protocol/status.ts';
import { quote } from '../../../protocol/suggest.ts';
import type { CellPlaces } from '../geometry/theta/step-tree.ts';
import { RESERVED, type Features, type PartitionFeature } from './features.ts';
import { Locator, NO_FEATURE } from './locator.ts';
import { geometryOf, outlinesOf } from './parts.ts';
import { PartitionText } from './text.ts';
import { boundsOf, type Bounds } from '../polygons/boxes.ts';

/** Every client that shows a partition is sent all of it in one frame. */
const MOST_CHARACTERS = 32 * 2 ** 20;

export type Partitions = ReadonlyMap<string, Partition>;

function textOf({ id, properties, parts }: PartitionFeature): string {
  const sent = Object.fromEntries(Object.entries(properties).filter(([name]) => !RESERVED.includes(name)));
  return JSON.stringify([id, sent, geometryOf(parts)] satisfies SentFeature);
}

/**
 * Lays features out on a square grid, in strips by x and within those by y. Neighbours tend to be busy at the same
 * times, so a θ-structure over this grid can pass over many at once.
 */
function placesOf(boxes: readonly Bounds[]): CellPlaces {
  const along = (axis: number) => (a: number, b: number) =>
    boxes[a][axis] + boxes[a][axis + 2] - boxes[b][axis] - boxes[b][axis + 2];
  const side = Math.ceil(Math.sqrt(boxes.length));
  const byX = boxes.map((_, feature) => feature).sort(along(0));
  const ranks = new Int32Array(boxes.length);
  for (let first = 0; first < byX.length; first += side) {
    const strip = byX.slice(first, first + side).sort(along(1));
    strip.forEach((feature, i) => (ranks[feature] = first + i));
  }
  return { columnOf: (feature) => Math.floor(ranks[feature] / side), rowOf: (feature) => ranks[feature] % side };
}

/** On the globe, the bounds leave out the widest gap between longitudes. */
function boundsOfAll(boxes: readonly Bounds[], isPlanar: boolean): Bounds {
  const bounds = boundsOf(boxes.flatMap((box) => [box.slice(0, 2), box.slice(2)] as Pair[]));
  if (isPlanar) return bounds;
  let [widest, reached] = [bounds[0] + 360 - bounds[2], bounds[0]];
  for (const [west, , east] of boxes.toSorted((a, b) => a[0] - b[0])) {
    if (west - reached > widest) [widest, bounds[0], bounds[2]] = [west - reached, west, reached];
    reached = Math.max(reached, east);
  }
  return bounds;
}

/** Named features that stand in for the cells of a grid. It never changes, and serves every data set and view. */
export class Partition {
  readonly name: string;
  /** A feature is known by its index, which is below this. */
  readonly size: number;
  readonly status: PartitionStatus;
  readonly text: PartitionText;
  readonly places: CellPlaces;
  /** Whether it has been cut at 180°, which would be wrong for plain x and y. */
  readonly isCut: boolean;
  private readonly ids: string[];
  private readonly locator: Locator;
  /** The bounds of a feature's parts are from its start up to the next one's. */
  private readonly boxes: Float64Array;
  private readonly boxStarts: Int32Array;
  private readonly byKey = new Map<string | number, number>();
  /** By property and feature. */
  private readonly numbers = new Map<string, Map<number, number>>();

  constructor(name: string, { features, isPlanar, isCut, warnings }: Features) {
    const texts = features.map(textOf);
    const characters = texts.reduce((sum, { length }) => sum + length, 0);
    if (characters > MOST_CHARACTERS) {
      const cause = `takes ${characters} characters as GeoJSON, and the limit is ${MOST_CHARACTERS}`;
      const advice = 'simplify its geometry, or drop decimals or properties';
      throw new HullstreamError('limit_exceeded', `partition ${quote(name)} ${cause}: ${advice}`);
    }
    const boxes = features.map(({ parts }) => outlinesOf(parts).map(boundsOf));
    this.name = name;
    this.size = features.length;
    this.isCut = isCut;
    this.ids = features.map(({ id }) => id);
    this.text = new PartitionText(texts);
    this.places = placesOf(boxes.map(([first]) => first));
    this.locator = new Locator(features.map(({ parts }) => parts.polygons));
    this.boxes = Float64Array.from(boxes.flat(2));
    this.boxStarts = new Int32Array(this.size + 1);
    boxes.forEach(({ length }, i) => (this.boxStarts[i + 1] = this.boxStarts[i] + 4 * length));
    features.forEach((feature, index) => this.register(feature, index));
    this.status = {
      name,
      features: this.size,
      geometryTypes: [...new Set(features.map(({ parts }) => geometryOf(parts).type))].sort(),
      numericProperties: [...this.numbers.keys()],
      bounds: boundsOfAll(boxes.flat(), isPlanar),
      planar: isPlanar,
      warnings,
    };
  }

  get hasPolygons(): boolean {
    return this.status.geometryTypes.some((type) => type.endsWith('Polygon'));
  }

  /** The first feature whose polygons hold the position, boundary included, or NO_FEATURE. */
  featureAt(x: number, y: number, isGeographic: boolean): number {
    const found = this.locator.featureAt(x, y);
    if (!isGeographic || Math.abs(x) !== 180) return found;
    const opposite = this.locator.featureAt(-x, y);
    return found === NO_FEATURE || (opposite !== NO_FEATURE && opposite < found) ? opposite : found;
  }

  /** The feature whose id is this text, or reads as this number; or NO_FEATURE. */
  featureNamed(key: string | number): number {
    return this.byKey.get(key) ?? NO_FEATURE;
  }

  /** The id that reads as this number, if any. */
  idReadingAs(number: number): string | undefined {
    return this.ids[this.featureNamed(number)];
  }

  /** Each feature's value of a property: NaN where it is no number. */
  valuesOf(property: string): (feature: number) => number {
    const values = this.numbers.get(property);
    return (feature) => values?.get(feature) ?? NaN;
  }

  /** Whether the bounds of any of the feature's parts meet the box. */
  meets(feature: number, box: Box, isGeographic: boolean): boolean {
    const { boxes, boxStarts } = this;
    const west = box[0];
    const east = isGeographic && box[2] < west ? box[2] + 360 * Math.ceil((west - box[2]) / 360) : box[2];
    for (let at = boxStarts[feature]; at < boxStarts[feature + 1]; at += 4) {
      // The first turn of the world in which the part is not wholly west of the box.
      const shift = isGeographic ? 360 * Math.ceil((west - boxes[at + 2]) / 360) : 0;
      const isAcross = boxes[at] + shift <= east && (isGeographic || boxes[at + 2] >= west);
      if (isAcross && boxes[at + 1] <= box[3] && boxes[at + 3] >= box[1]) return true;
    }
    return false;
  }

  private register({ id, properties }: PartitionFeature, index: number): void {
    const { byKey, numbers } = this;
    byKey.set(id, index);
    // A file's column of codes such as 01001 may have been read as numbers. Of "01" and "1", 1 names the second.
    const number = id.trim() === '' ? NaN : Number(id);
    if (Number.isFinite(number) && (!byKey.has(number) || String(number) === id)) byKey.set(number, index);
    for (const [name, value] of Object.entries(properties)) {
      if (typeof value !== 'number' || !Number.isFinite(value)) continue;
      numbers.set(name, (numbers.get(name) ?? new Map<number, number>()).set(index, value));
    }
  }
}

/** By a partition's name. It is plain data, from which each view worker makes its own indexes. */
export type PartitionFeatures = Map<string, Features>;

export function partitionsOf(features: PartitionFeatures): Partitions {
  return new Map(Array.from(features, ([name, own]) => [name, new Partition(name, own)]));
}
