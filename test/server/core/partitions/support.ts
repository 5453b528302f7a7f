import { readFeatures, type FeatureOptions } from '../../../../server/core/partitions/features.ts';
import { Partition } from '../../../../server/core/partitions/partition.ts';
import type { ReferenceFeature } from '../../../reference/density.ts';
import type { ReferenceEvent } from '../../../reference/index.ts';
import type { Random } from '../../../support/generators.ts';

export const collectionOf = (features: readonly object[]) => ({
  type: 'FeatureCollection' as const,
  features: features.map((feature) => ({ type: 'Feature', properties: {}, ...feature })),
});

export function partitionOf(features: readonly object[], options: FeatureOptions = {}, name = 'areas') {
  return new Partition(name, readFeatures(collectionOf(features), options, name));
}

/** A partition as a client gets it. */
export function sentFeatures({ text }: Partition) {
  const sent = JSON.parse(text.whole.change?.added.texts[0] ?? '');
  return sent.map(([id, properties, geometry]) => ({ id, properties, geometry }));
}

export const ringOf = (text: string) => text.split(',').map((position) => position.trim().split(' ').map(Number));
export const polygonOf = (...rings: string[]) => ({ geometry: { type: 'Polygon', coordinates: rings.map(ringOf) } });

export function boxRing(left: number, bottom: number, right: number, top: number) {
  return ringOf(`${left} ${bottom}, ${left} ${top}, ${right} ${top}, ${right} ${bottom}, ${left} ${bottom}`);
}

/** The values of generated events' fields `group`, `flag` and `value`, and some that no event has. */
const IDS = ['a', 'b', 'c', 'e', 'true', 0, 1, '2.0', 3, '04', 5.5, 6, -1, 7.1, 'none'];

/**
 * Boxes with and without holes, pairs of triangles, and lines. They overlap and leave gaps. The boxes' corners lie on
 * events, so many events are on borders.
 */
export function randomFeatures(random: Random, events: readonly ReferenceEvent[]) {
  return random.shuffled(IDS).map((id, i): ReferenceFeature => {
    const [a, b] = [random.pick(events), random.pick(events)];
    const [left, right] = [Math.min(a.x, b.x), Math.max(a.x, b.x) + 300].map((x) => x / 100);
    const [bottom, top] = [Math.min(a.y, b.y), Math.max(a.y, b.y) + 300].map((y) => y / 100);
    const [x0, y0, x1, y1] = [left, bottom, right, top].map(Math.round);
    const shell = boxRing(left, bottom, right, top);
    const triangle = (shift: number) =>
      ringOf(`${x0} ${y0}, ${x1} ${y0}, ${x0} ${y1}, ${x0} ${y0}`).map(([x, y]) => [x + shift, y]);
    const polygons = random.pick([
      [[shell]],
      [[shell, boxRing(x0 + 1, y0 + 1, x1 - 1, y1 - 1)]],
      [[triangle(0)], [triangle(x0 - x1 - 1)]],
    ]);
    const size = i === 0 ? 2 : random.pick([1, 2, 3, 0.1, 0.3, 1.5, 10, 0, -1, -0.5, null, '3', undefined]);
    const isLine = i > 0 && random.chance(0.15);
    return {
      id,
      properties: { size },
      geometry: isLine ? { type: 'LineString', coordinates: shell } : { type: 'MultiPolygon', coordinates: polygons },
    };
  });
}
