import { referenceDelaunay, sidesOf, type Triangle } from './delaunay.ts';
import {
  referenceMatches,
  toSteps,
  type ReferenceEvent,
  type ReferenceOptions,
  type ReferenceQuery,
} from './matches.ts';
import { bySite, cross, distinctSites, edgeKey, siteKey, squaredDistance, type Site } from './predicates.ts';

export interface ChiLayer {
  type: 'chi';
  ratio?: number | readonly number[];
  length?: number | readonly number[];
  clusters?: { distance: number; minPoints?: number };
}

const descending = (a: bigint, b: bigint) => Number(b - a);

function floorOfRoot(value: bigint): bigint {
  let root = value;
  for (let next = (root + 1n) / 2n; next < root; next = (root + value / root) / 2n) root = next;
  return root;
}

/** The greatest squared length that is not over the ratio, read as a decimal of up to 12 places. */
function squaredLimit(triangles: readonly Triangle[], ratio: number): bigint {
  const lengths = triangles.flatMap(sidesOf).map(([a, b]) => squaredDistance(a, b));
  const [longest, shortest] = [lengths.sort(descending)[0], lengths[lengths.length - 1]];
  const whole = 10n ** 12n;
  const part = BigInt(Math.round(ratio * 1e12));
  const [low, high] = [(whole - part) ** 2n * shortest, part ** 2n * longest];
  return (low + high + floorOfRoot(4n * low * high)) / whole ** 2n;
}

/** Sides in the order of removal. */
function byRemoval(one: Triangle, other: Triangle): number {
  const [a, b] = [one.slice(0, 2).sort(bySite), other.slice(0, 2).sort(bySite)];
  return (
    descending(squaredDistance(a[0], a[1]), squaredDistance(b[0], b[1])) ||
    descending(cross(...one), cross(...other)) ||
    bySite(a[0], b[0]) ||
    bySite(a[1], b[1])
  );
}

/** The boundary's edges once no edge with a squared length over `limit` can be removed. */
function erode(triangles: readonly Triangle[], limit: bigint): [Site, Site][] {
  const sides = new Map(triangles.flatMap(sidesOf).map((side) => [edgeKey(side[0], side[1]), side]));
  let boundary = [...sides.values()].filter(([from, to]) => !sides.has(edgeKey(to, from)));
  for (;;) {
    const onBoundary = new Set(boundary.map(([from]) => from));
    const removable = boundary.filter(([a, b, apex]) => !onBoundary.has(apex) && squaredDistance(a, b) > limit);
    if (removable.length === 0) return boundary.map(([from, to]) => [from, to]);
    const first = removable.reduce((best, side) => (byRemoval(side, best) < 0 ? side : best));
    const [from, to, apex] = first;
    const revealed = [edgeKey(from, apex), edgeKey(apex, to)].map((key) => sides.get(key) as Triangle);
    boundary = [...boundary.filter((side) => side !== first), ...revealed];
  }
}

/** The clusters of distinct sites, each sorted by x and then y. Noise is in none. */
export function referenceClusters(positions: readonly Site[], distance: number, minPoints: number): Site[][] {
  const sites = distinctSites(positions);
  const isClose = (a: Site, b: Site) =>
    Math.abs(a.x - b.x) <= distance &&
    Math.abs(a.y - b.y) <= distance &&
    squaredDistance(a, b) <= BigInt(distance) ** 2n;
  const close = new Map(sites.map((site) => [site, sites.filter((other) => isClose(site, other))]));
  const closeTo = (site: Site) => close.get(site) ?? [];
  const isCore = (site: Site) => closeTo(site).length >= minPoints;

  const founders = new Map<Site, Site>();
  for (const founder of sites.filter(isCore)) {
    if (founders.has(founder)) continue;
    const reached = new Set([founder]);
    for (const core of reached) {
      founders.set(core, founder);
      for (const other of closeTo(core).filter(isCore)) reached.add(other);
    }
  }
  const clusters = new Map([...founders.values()].map((founder) => [founder as Site | undefined, [] as Site[]]));
  for (const site of sites) {
    const byNearness = (a: Site, b: Site) =>
      Number(squaredDistance(site, a) - squaredDistance(site, b)) || bySite(a, b);
    const nearest = isCore(site) ? site : closeTo(site).filter(isCore).sort(byNearness)[0];
    clusters.get(founders.get(nearest))?.push(site);
  }
  return [...clusters.values()];
}

/** By group of sorted sites: the lowest tier that is free of the earlier groups whose bounds meet its own. */
function tiersOf(groups: readonly Site[][]): number[] {
  const boxes = groups.map((sites) => {
    const [xs, ys] = [sites.map(({ x }) => x), sites.map(({ y }) => y)];
    const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    return { left, right, bottom, top, size: Math.max(right - left, top - bottom), least: sites[0], tier: -1 };
  });
  for (const box of boxes.toSorted((a, b) => b.size - a.size || bySite(a.least, b.least))) {
    const met = boxes.filter(
      (other) =>
        !(other.left > box.right || other.right < box.left || other.bottom > box.top || other.top < box.bottom),
    );
    let tier = 0;
    while (met.some((other) => other.tier === tier)) tier++;
    box.tier = tier;
  }
  return boxes.map(({ tier }) => tier);
}

/** A `chi` layer's atoms in the form of `referenceLayer`, and its meta atom or null. */
export function referenceChi(
  events: readonly ReferenceEvent[],
  query: ReferenceQuery,
  { ratio = 0.1, length, clusters }: ChiLayer,
  options: ReferenceOptions = {},
): { atoms: Record<string, string[]>; meta: object | null } {
  const sites = distinctSites(referenceMatches(events, query, options));
  const groups = clusters
    ? referenceClusters(sites, toSteps(clusters.distance, options), clusters.minPoints ?? 5)
    : [sites];
  const shaped = groups
    .map((group) => ({ group, triangles: referenceDelaunay(group) }))
    .filter(({ triangles }) => triangles.length > 0);
  const tiers = tiersOf(shaped.map(({ group }) => group));
  const enclosed = new Set(shaped.flatMap(({ group }) => group.map(siteKey)));
  const values = [length ?? ratio].flat();

  const [edges, outliers, sheets]: string[][] = [[], [], []];
  values.forEach((value, member) => {
    shaped.forEach(({ triangles }, i) => {
      const limit = length === undefined ? squaredLimit(triangles, value) : BigInt(toSteps(value, options)) ** 2n;
      const sheet = tiers[i] * values.length + member;
      for (const [from, to] of erode(triangles, limit)) {
        if (sheet === 0) edges.push(edgeKey(from, to));
        else sheets.push(`${edgeKey(from, to)},${4 * sheet}`);
      }
    });
    for (const site of sites.map(siteKey).filter((key) => !enclosed.has(key))) {
      if (member === 0) outliers.push(site);
      else sheets.push(`${site},0,0,${4 * member + 1}`);
    }
  });

  const members = values.map((value) => (length === undefined ? { ratio: value } : { length: value }));
  const ofEachTier = Array.from({ length: Math.max(0, ...tiers) + 1 }, () => members);
  return {
    atoms: {
      edges: edges.sort(),
      outliers: outliers.sort(),
      bridges: [],
      ...(sheets.length > 0 && { sheets: sheets.sort() }),
    },
    meta: Array.isArray(length ?? ratio) ? { sheets: ofEachTier.flat() } : null,
  };
}
