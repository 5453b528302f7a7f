import { keepingRadius } from '../../../../../server/core/geometry/alpha/discs.ts';
import { delaunay } from '../../../../../server/core/geometry/triangulation/delaunay.ts';
import { finish } from '../../../../../server/core/geometry/work.ts';
import { Random } from '../../../../support/generators.ts';

/** Whether a point of the unit square is inked. */
export type Glyph = (x: number, y: number) => boolean;

/** The side of that square, in steps. */
const SIDE = 1_000_000;
const PEN = 0.075;
/** Areas are counted on a raster this wide. */
const PIXELS = 400;

function stroke(ax: number, ay: number, bx: number, by: number): Glyph {
  const [dx, dy] = [bx - ax, by - ay];
  return (x, y) => {
    const along = Math.min(1, Math.max(0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)));
    return Math.hypot(x - ax - along * dx, y - ay - along * dy) <= PEN;
  };
}

/** A circle, or its part between two bearings in degrees, counter-clockwise from east. */
function arc(cx: number, cy: number, radius: number, from = 0, to = 360): Glyph {
  return (x, y) =>
    Math.abs(Math.hypot(x - cx, y - cy) - radius) <= PEN &&
    ((Math.atan2(y - cy, x - cx) * 180) / Math.PI - from + 720) % 360 <= to - from;
}

const dot = (x: number, y: number): Glyph => arc(x, y, PEN / 3);

function union(...parts: Glyph[]): Glyph {
  return (x, y) => parts.some((part) => part(x, y));
}

export const GLYPHS: Record<string, Glyph> = {
  B: union(
    stroke(0.25, 0.1, 0.25, 0.9),
    ...[0.1, 0.5, 0.9].map((y) => stroke(0.25, y, 0.55, y)),
    ...[0.3, 0.7].map((y) => arc(0.55, y, 0.2, -90, 90)),
  ),
  Ö: union(arc(0.5, 0.37, 0.28), dot(0.32, 0.88), dot(0.68, 0.88)),
};

/** `count` distinct sites spread at random over the glyph, and `strays` over the whole square. */
export function sampleGlyph(glyph: Glyph, count: number, strays: number, seed: number): [Int32Array, Int32Array] {
  const random = new Random(seed);
  const sites = new Set<number>();
  while (sites.size < count + strays) {
    const [x, y] = [Math.floor(random.next() * SIDE), Math.floor(random.next() * SIDE)];
    if (sites.size >= count || glyph(x / SIDE, y / SIDE)) sites.add(x * SIDE + y);
  }
  return [Int32Array.from(sites, (site) => Math.floor(site / SIDE)), Int32Array.from(sites, (site) => site % SIDE)];
}

/** The area F1 of the sites' α-shape against the glyph, for any radius, and the best over all radii. */
export function scoresOf(glyph: Glyph, x: Int32Array, y: Int32Array): { at(radius: number): number; best: number } {
  const { triangles } = finish(delaunay(x, y));
  const pixel = SIDE / PIXELS;
  /** By pixel, the least radius that covers its centre. */
  const levels = new Float64Array(PIXELS * PIXELS).fill(Infinity);
  for (let first = 0; first < triangles.length; first += 3) {
    const [xs, ys] = [x, y].map((column) => [0, 1, 2].map((i) => column[triangles[first + i]]));
    const level = keepingRadius(xs[1] - xs[0], ys[1] - ys[0], xs[2] - xs[0], ys[2] - ys[0]);
    const holds = (px: number, py: number): boolean =>
      xs.every((ax, i) => (xs[(i + 1) % 3] - ax) * (py - ys[i]) >= (ys[(i + 1) % 3] - ys[i]) * (px - ax));
    for (let i = Math.ceil(Math.min(...xs) / pixel); i * pixel <= Math.max(...xs); i++) {
      for (let j = Math.ceil(Math.min(...ys) / pixel); j * pixel <= Math.max(...ys); j++) {
        if (holds(i * pixel, j * pixel)) levels[i * PIXELS + j] = level;
      }
    }
  }

  const pixels = Array.from(levels, (level, i) => {
    return { level, isInked: glyph(Math.floor(i / PIXELS) / PIXELS, (i % PIXELS) / PIXELS) };
  });
  const inked = pixels.filter(({ isInked }) => isInked).length;
  const covered = pixels.filter(({ level }) => level < Infinity).sort((a, b) => a.level - b.level);
  let hits = 0;
  const steps = covered
    .map(({ level, isInked }, i) => ({ level, score: (2 * (hits += Number(isInked))) / (i + 1 + inked) }))
    .filter(({ level }, i) => level !== covered[i + 1]?.level);
  return {
    at: (radius) => steps.findLast(({ level }) => level <= radius)?.score ?? 0,
    best: steps.reduce((best, { score }) => Math.max(best, score), 0),
  };
}
