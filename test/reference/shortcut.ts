/** Shortcut hulls by trying every outline. A polygon is its rings, the shell first, each with the polygon on its left. */
import { bySite, cross, dot, siteKey, type Site } from './predicates.ts';

export type Rings = Site[][];

export interface HullRules {
  /** With lengths in steps. */
  lambda: number;
  holes?: boolean;
  maxEdges?: number;
  maxBends?: number;
  orientations?: 4 | 8;
}

const sidesOf = (ring: readonly Site[]) => ring.map((site, i) => [site, ring[(i + 1) % ring.length]]);
const sign = (value: bigint) => Number(value > 0n) - Number(value < 0n);
const isOn = (site: Site, a: Site, b: Site) => cross(site, a, b) === 0n && dot(site, a, b) <= 0n;

export const doubleArea = (ring: readonly Site[]) =>
  sidesOf(ring).reduce((sum, [a, b]) => sum + cross(ring[0], a, b), 0n);

function crosses(a: Site, b: Site, c: Site, d: Site): boolean {
  return sign(cross(a, b, c)) * sign(cross(a, b, d)) < 0 && sign(cross(c, d, a)) * sign(cross(c, d, b)) < 0;
}

/** Whether the ring winds round the middle of ab, which is not on it. */
function surroundsMiddle(ring: readonly Site[], a: Site, b: Site): boolean {
  const middle = { x: a.x + b.x, y: a.y + b.y };
  const doubled = ring.map(({ x, y }) => ({ x: 2 * x, y: 2 * y }));
  const crossed = sidesOf(doubled).filter(
    ([p, q]) => p.y > middle.y !== q.y > middle.y && cross(p, q, middle) > 0n === q.y > p.y,
  );
  return crossed.length % 2 === 1;
}

function edgeCost(a: Site, b: Site, { orientations }: HullRules): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const weight = orientations ? 0.25 + 0.75 * Math.abs(Math.sin((Math.atan2(dy, dx) * orientations) / 2)) : 1;
  return weight * Math.hypot(dx, dy);
}

export function hullCost(rings: Rings, rules: HullRules): number {
  const perimeter = rings.flatMap(sidesOf).reduce((sum, [a, b]) => sum + edgeCost(a, b, rules), 0);
  const area = Number(rings.reduce((sum, ring) => sum + doubleArea(ring), 0n)) / 2;
  return rules.lambda * perimeter + (1 - rules.lambda) * area;
}

/** What the rules' budget counts. */
export function cornersOf(rings: Rings, { maxBends }: HullRules): number {
  const isCorner = (ring: Site[], i: number) =>
    maxBends === undefined || cross(ring[i], ring[(i + 1) % ring.length], ring[(i + 2) % ring.length]) !== 0n;
  return rings.flatMap((ring) => ring.filter((_, i) => isCorner(ring, i))).length;
}

/** The shell's vertices that lie on its convex hull. */
export function convexRing(shell: readonly Site[]): Site[] {
  return shell.filter((site) =>
    shell.some((other) => other !== site && shell.every((third) => cross(site, other, third) >= 0n)),
  );
}

/** Every way to leave part of a ring's right side empty. For a shell, the first of the faces is the hull's shell. */
function choicesFor(ring: Site[], isShell: boolean, holes: boolean): number[][][] {
  const size = ring.length;
  const isUsable = ring.map((a, i) =>
    ring.map((b, j) => {
      if (i === j) return false;
      if ((i + 1) % size === j || (j + 1) % size === i) return true;
      if (ring.some((site) => site !== a && site !== b && isOn(site, a, b))) return false;
      return !sidesOf(ring).some(([c, d]) => crosses(a, b, c, d)) && surroundsMiddle(ring, a, b) !== isShell;
    }),
  );
  const cycles: number[][] = [];
  for (let subset = 0; subset < 2 ** size; subset++) {
    const cycle = [...ring.keys()].filter((i) => (subset >> i) & 1);
    if (cycle.length > 2 && cycle.every((i, at) => isUsable[i][cycle[(at + 1) % cycle.length]])) cycles.push(cycle);
  }
  const convex = convexRing(ring).map((site) => ring.indexOf(site));
  const areaOf = (cycle: number[]) => doubleArea(cycle.map((i) => ring[i]));
  const shells = cycles.filter((cycle) => areaOf(cycle) > 0n && convex.every((i) => cycle.includes(i)));
  const faces = cycles.filter((cycle) => areaOf(cycle) < 0n);
  /** Two faces are apart if one lies between two neighbouring vertices of the other. They may not share an edge. */
  const areApart = (a: number[], b: number[]) =>
    a.filter((i) => b.includes(i)).length < 2 &&
    a.some((from, at) => b.every((i) => (i - from + size) % size <= (a[(at + 1) % a.length] - from + size) % size));
  const choices: number[][][] = [];
  const grow = (chosen: number[][], candidates: number[][]) => {
    choices.push(chosen);
    if (!holes && chosen.length > 0) return;
    candidates.forEach((face, i) =>
      grow(
        [...chosen, face],
        candidates.slice(i + 1).filter((other) => areApart(face, other)),
      ),
    );
  };
  if (!isShell) grow([], faces);
  for (const shell of isShell ? shells : []) {
    grow(
      [shell],
      faces.filter((face) => areApart(shell, face)),
    );
  }
  return choices;
}

/** By number of corners, the least cost of a hull with that many. The budget in the rules only says what to count. */
export function leastCosts(polygon: Rings, rules: HullRules): Map<number, number> {
  let totals = new Map([[0, 0]]);
  for (const [index, ring] of polygon.entries()) {
    const next = new Map<number, number>();
    for (const faces of choicesFor(ring, index === 0, rules.holes ?? false)) {
      const rings = faces.map((face) => face.map((i) => ring[i]));
      const [corners, cost] = [cornersOf(rings, rules), hullCost(rings, rules)];
      for (const [before, total] of totals) {
        next.set(before + corners, Math.min(next.get(before + corners) ?? Infinity, total + cost));
      }
    }
    totals = next;
  }
  return totals;
}

/** The rings of one region, from its directed edges as "x,y,x,y". Each hole and the outside is a ring of its own. */
export function ringsOf(edges: readonly string[]): Rings {
  const leaving = new Map<string, Site[][]>();
  const sides = edges.map((edge) => {
    const [ax, ay, bx, by] = edge.split(',').map(Number);
    const side = [
      { x: ax, y: ay },
      { x: bx, y: by },
    ];
    leaving.set(siteKey(side[0]), [...(leaving.get(siteKey(side[0])) ?? []), side]);
    return side;
  });
  const unused = new Set(sides);
  const rings: Rings = [];
  for (const first of unused) {
    const ring: Site[] = [];
    for (let side = first; unused.delete(side);) {
      const [from, at] = side;
      ring.push(from);
      // Keep to the same empty space: the first way on, turning counter-clockwise from the way back.
      const half = (to: Site) => Number(cross(at, from, to) <= 0n);
      const ways = leaving.get(siteKey(at)) ?? [];
      [side] = ways.toSorted(([, p], [, q]) => half(p) - half(q) || -sign(cross(at, p, q)));
    }
    rings.push(ring);
  }
  return rings.sort((a, b) => sign(doubleArea(b)) - sign(doubleArea(a)) || bySite(a[0], b[0]));
}

/** The regions that directed edges bound, where none overlap. */
export function regionsOf(edges: readonly string[]): Rings[] {
  const sides = edges.map((edge) => {
    const [ax, ay, bx, by] = edge.split(',').map(Number);
    return { edge, from: { x: ax, y: ay }, to: { x: bx, y: by } };
  });
  const unused = new Set(sides);
  const parts: Rings[] = [];
  for (const first of unused) {
    const walk: string[] = [];
    for (let side = first; unused.delete(side);) {
      const { edge, from, to: at } = side;
      walk.push(edge);
      // Keep to the same region: the first way on, turning clockwise from the way back.
      const half = (to: Site) => Number(cross(at, from, to) >= 0n);
      const ways = sides.filter((way) => way.from.x === at.x && way.from.y === at.y);
      [side] = ways.sort((p, q) => half(p.to) - half(q.to) || sign(cross(at, p.to, q.to)));
    }
    parts.push(ringsOf(walk));
  }
  const regions = parts.filter(([ring]) => doubleArea(ring) > 0n);
  regions.sort(([a], [b]) => sign(doubleArea(a) - doubleArea(b)));
  for (const holes of parts.filter(([ring]) => doubleArea(ring) < 0n)) {
    regions.find(([shell]) => surroundsMiddle(shell, holes[0][0], holes[0][1]))?.push(...holes);
  }
  return regions;
}
