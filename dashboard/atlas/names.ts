import type { Feature, Point, Position } from 'geojson';

export interface Place {
  name: string;
  position: Position;
  kind: 'country' | 'town';
  /** The least zoom at which it may show. */
  zoom: number;
}

export type NameFeature = Feature<Point, Omit<Place, 'position'> & { rank: number }>;

const DEEPEST_ZOOM = 12;
/** Names keep about a quarter of a tile apart, and twice that across, since they are wide. */
const SLOTS = { across: 4, down: 7 };

/** Gives each place, most important first, the least zoom at which it has a part of the map to itself. */
export function spaceOut(places: Place[]): NameFeature[] {
  const taken = new Set<string>();
  return places.flatMap(({ name, kind, position, zoom: least }, rank) => {
    const x = position[0] / 360;
    const y = Math.asinh(Math.tan((position[1] * Math.PI) / 180)) / (2 * Math.PI);
    let shownFrom: number | undefined;
    for (let zoom = least; zoom <= DEEPEST_ZOOM; zoom++) {
      const slot = [zoom, Math.floor(x * SLOTS.across * 2 ** zoom), Math.floor(y * SLOTS.down * 2 ** zoom)].join();
      if (shownFrom === undefined && taken.has(slot)) continue;
      shownFrom ??= zoom;
      taken.add(slot);
    }
    if (shownFrom === undefined) return [];
    const geometry: Point = { type: 'Point', coordinates: position };
    return [{ type: 'Feature', geometry, properties: { name, kind, rank, zoom: shownFrom } }];
  });
}

/** The area in square degrees, and the centre of mass. */
export function measureRing(ring: Position[]): { area: number; middle: Position } {
  let [twice, x, y] = [0, 0, 0];
  for (let i = 1; i < ring.length; i++) {
    const [[ax, ay], [bx, by]] = [ring[i - 1], ring[i]];
    const cross = ax * by - bx * ay;
    twice += cross;
    x += (ax + bx) * cross;
    y += (ay + by) * cross;
  }
  return { area: Math.abs(twice / 2), middle: [x / (3 * twice), y / (3 * twice)] };
}
