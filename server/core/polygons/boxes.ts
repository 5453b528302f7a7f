import Flatbush from 'flatbush';
import type { Position } from 'geojson';

export type Bounds = [minX: number, minY: number, maxX: number, maxY: number];

export function boundsOf(positions: readonly Position[]): Bounds {
  const bounds: Bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of positions) {
    bounds[0] = Math.min(bounds[0], x);
    bounds[1] = Math.min(bounds[1], y);
    bounds[2] = Math.max(bounds[2], x);
    bounds[3] = Math.max(bounds[3], y);
  }
  return bounds;
}

/** There must be at least one. */
export function boxIndex(boxes: readonly Bounds[]): Flatbush {
  const index = new Flatbush(boxes.length);
  for (const box of boxes) index.add(...box);
  index.finish();
  return index;
}
