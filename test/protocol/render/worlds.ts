import { createProjection, type Plane } from '../../../protocol/projection.ts';
import type { ReferenceEvent } from '../../reference/index.ts';
import { generateEvents, SHAPES, type Random } from '../../support/generators.ts';
import { eventsAt } from './faithful.ts';
import { mercator, stereographic } from './screen.ts';

interface World {
  plane: Plane;
  events: ReferenceEvent[];
}

const between = (random: Random, low: number, high: number) => low + (high - low) * random.next();
const anyPlane = (random: Random, lon: number, lat: number) => random.pick([mercator, stereographic])(lon, lat);

function world(plane: Plane, count: number, position: (index: number) => number[]): World {
  const positions = Array.from({ length: count }, (_, index) => position(index));
  return { plane, events: eventsAt(plane, positions) };
}

/** One of the generators' shapes, magnified and moved to a position. */
function shapeAt(random: Random, plane: Plane, lon: number, lat: number, zooms: number[]): World {
  const [x0, y0] = createProjection(plane).project(lon, lat).map(Math.round);
  const shape = random.pick(SHAPES.filter((name) => name !== 'huge' && name !== 'line'));
  const zoom = random.pick(zooms);
  const events = generateEvents(random, 50, shape);
  return { plane, events: events.map((event) => ({ ...event, x: x0 + zoom * event.x, y: y0 + zoom * event.y })) };
}

/** Geographic data that is hard to write in degrees. */
export const WORLDS = {
  'shapes from centimetres to countries': (random) => {
    const [lon, lat] = [between(random, -180, 180), between(random, -70, 70)];
    return shapeAt(random, anyPlane(random, lon, lat), lon, lat, [1, 1, 100, 3000]);
  },
  'shapes on 180°': (random) => {
    const lat = random.pick([0, -17, 65]);
    return shapeAt(random, anyPlane(random, random.pick([180, -180, 170, -175.3]), lat), 180, lat, [1, 1, 100, 3000]);
  },
  'shapes on a pole': (random) => {
    const sign = random.pick([1, -1]);
    const plane = stereographic(random.pick([0, 180, 45, -33.3]), sign * random.pick([90, 90, 80]));
    return shapeAt(random, plane, 0, sign * random.pick([90, 90, 89.9999]), [1, 1, 100, 3000]);
  },
  'a graticule across 180°': (random) => {
    const [step, lat] = [random.pick([0.0001, 0.01, 0.25]), random.pick([0, 52, -75])];
    const plane = anyPlane(random, random.pick([180, 179, -160]), lat);
    return world(plane, 60, () => [180 + step * random.int(-4, 4), lat + step * random.int(-4, 4)]);
  },
  'a graticule round a pole': (random) => {
    const [step, sign] = [random.pick([0.00001, 0.01, 0.5]), random.pick([1, -1])];
    const plane = stereographic(random.pick([0, 30, 77]), sign * random.pick([90, 86]));
    return world(plane, 40, () => [30 * random.int(-6, 6), sign * (90 - step * random.int(0, 4))]);
  },
  'a road that is almost straight': (random) => {
    const [lon, lat, reach] = [random.pick([10, 179.9]), between(random, -70, 70), random.pick([0.001, 0.1, 1])];
    const plane = anyPlane(random, lon, lat);
    const projection = createProjection(plane);
    const [x, y] = projection.project(lon, lat);
    const [heading, width] = [between(random, 0, 7), random.pick([1, 30, 3000])];
    return world(plane, 20, () => {
      const along = between(random, -1e7, 1e7) * reach;
      return projection.unproject(x + along * Math.cos(heading), y + along * Math.sin(heading) + width * random.next());
    });
  },
  'a line that only rounding bends': (random) => {
    const [lon, lat, step] = [random.pick([10, 179.99]), random.pick([0, 45, -70]), random.pick([1e-5, 1e-4, 0.001])];
    const [east, north] = [random.int(0, 3), random.int(-3, 3) || 1];
    return world(anyPlane(random, lon, lat), 40, (i) => [lon + i * step * east, lat + i * step * north]);
  },
  'the whole world': (random) => {
    const plane = anyPlane(random, random.pick([0, 180, between(random, -180, 180)]), random.pick([0, 37, -60]));
    return world(plane, 14, () => [between(random, -180, 180), between(random, -85, 85)]);
  },
  'a graticule from seam to seam': (random) => {
    const plane = mercator(random.pick([0, 180, 60]), between(random, -60, 60));
    return world(plane, 20, () => [60 * random.int(-3, 3) - random.pick([0, 0, 0, 1e-9]), 2 * random.int(-2, 2)]);
  },
} satisfies Record<string, (random: Random) => World>;
