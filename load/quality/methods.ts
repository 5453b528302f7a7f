import { concave } from '@turf/concave';
import concaveman from 'concaveman';
import type { Feature, Geometry, Point } from 'geojson';
import { EARTH_RADIUS, type Pair } from '../../protocol/projection.ts';
import { alphaShape, aoiShape, chiShape } from '../../server/core/plain/index.ts';
import type { Outline } from './outlines.ts';
import type { Sample } from './samples.ts';
import { area } from './scores.ts';

/** A way to draw a sample's outline. It gives one for each value of its parameter. */
export type Method = (sample: Sample) => Outline[];

const PLANE = { projection: 'planar' } as const;
/** Lengths to try, in mean spacings: from 1 to 16. */
const SPACINGS = Array.from({ length: 13 }, (_, i) => 2 ** (i / 3));
const RATIOS = Array.from({ length: 21 }, (_, i) => i / 20);
const DIGS = [90, 120, 150, 180];
/** Turf measures on the globe, so it gets a small patch at the equator. */
const DEGREES_A_UNIT = 1e-4;

function ringsOf(geometries: (Geometry | undefined)[]): Outline {
  return geometries.flatMap((geometry) => {
    if (geometry?.type === 'Polygon') return geometry.coordinates as Outline;
    return geometry?.type === 'MultiPolygon' ? (geometry.coordinates.flat() as Outline) : [];
  });
}

const drawn = ({ features }: { features: Feature[] }): Outline => ringsOf(features.map(({ geometry }) => geometry));

function lengthsFor({ truth, inside }: Sample): number[] {
  const spacing = Math.sqrt(area(truth) / inside.length);
  return SPACINGS.map((times) => times * spacing);
}

function turfOutlines(sample: Sample): Outline[] {
  const features = sample.inside.map((position): Feature<Point> => {
    const coordinates = position.map((part) => part * DEGREES_A_UNIT);
    return { type: 'Feature', properties: {}, geometry: { type: 'Point', coordinates } };
  });
  return lengthsFor(sample).map((length) => {
    const maxEdge = (length * DEGREES_A_UNIT * EARTH_RADIUS * Math.PI) / 180;
    const hull = concave({ type: 'FeatureCollection', features }, { maxEdge, units: 'meters' });
    return ringsOf([hull?.geometry]).map((ring) =>
      ring.map(([x, y]): Pair => [x / DEGREES_A_UNIT, y / DEGREES_A_UNIT]),
    );
  });
}

export const METHODS = {
  'aoi default': ({ inside, outside }) => [drawn(aoiShape(inside, outside, PLANE))],
  aoi: ({ inside, outside }) => DIGS.map((dig) => drawn(aoiShape(inside, outside, { dig, ...PLANE }))),
  'alpha auto': ({ inside }) => [drawn(alphaShape(inside, PLANE))],
  alpha: (sample) =>
    lengthsFor(sample).map((length) => drawn(alphaShape(sample.inside, { radius: length / 2, ...PLANE }))),
  chi: ({ inside }) => RATIOS.map((ratio) => drawn(chiShape(inside, { ratio, ...PLANE }))),
  'chi clusters': (sample) =>
    lengthsFor(sample).map((length) =>
      drawn(chiShape(sample.inside, { length, clusters: { distance: length, minPoints: 3 }, ...PLANE })),
    ),
  'concaveman default': ({ inside }) => [[concaveman(inside) as Pair[]]],
  concaveman: (sample) =>
    [0.25, 1, 2].flatMap((concavity) =>
      lengthsFor(sample).map((length) => [concaveman(sample.inside, concavity, length) as Pair[]]),
    ),
  '@turf/concave': turfOutlines,
} satisfies Record<string, Method>;
