import type { Position } from 'geojson';
import { isObject } from '../../../protocol/objects.ts';

/** Geometries other than polygons are not checked, so anything may be met. */
function* positionsIn(value: unknown): Generator<Position> {
  if (Array.isArray(value)) {
    if (typeof value[0] === 'number' && typeof value[1] === 'number') yield value as Position;
    else for (const member of value) yield* positionsIn(member);
  } else if (isObject(value)) {
    const { features, geometries, geometry, coordinates } = value as Record<string, unknown>;
    yield* positionsIn(features ?? geometries ?? geometry ?? coordinates);
  }
}

/** The object with its `bbox`, if it has one, fitted to its positions. One that runs across 180° still does. */
export function withFittedBox<Given extends { bbox?: unknown }>(object: Given, isPlanar: boolean): Given {
  const { bbox } = object;
  if (!Array.isArray(bbox) || (bbox.length !== 4 && bbox.length !== 6)) return object;
  const fitted = [...(bbox as number[])];
  const axes = bbox.length / 2;
  /** Longitudes below this are on the far side of 180°. */
  const gap = !isPlanar && fitted[0] > fitted[axes] ? (fitted[0] + fitted[axes]) / 2 : -Infinity;
  const least = new Array<number>(axes).fill(Infinity);
  const most = new Array<number>(axes).fill(-Infinity);
  for (const position of positionsIn(object)) {
    for (let axis = 0; axis < axes; axis++) {
      const value = position[axis];
      if (typeof value !== 'number') continue;
      const along = axis === 0 && value < gap ? value + 360 : value;
      if (along < least[axis]) [least[axis], fitted[axis]] = [along, value];
      if (along > most[axis]) [most[axis], fitted[axes + axis]] = [along, value];
    }
  }
  return { ...object, bbox: fitted };
}
