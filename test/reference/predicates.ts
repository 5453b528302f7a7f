export interface Site {
  x: number;
  y: number;
}

export const siteKey = ({ x, y }: Site) => `${x},${y}`;
export const edgeKey = (from: Site, to: Site) => `${siteKey(from)},${siteKey(to)}`;
export const bySite = (a: Site, b: Site) => a.x - b.x || a.y - b.y;

/** Each position once, by x and then y. */
export function distinctSites(sites: readonly Site[]): Site[] {
  return [...new Map(sites.map(({ x, y }) => [siteKey({ x, y }), { x, y }])).values()].sort(bySite);
}

/** (a − origin) × (b − origin): positive when the three run counter-clockwise. */
export function cross(origin: Site, a: Site, b: Site): bigint {
  return BigInt(a.x - origin.x) * BigInt(b.y - origin.y) - BigInt(a.y - origin.y) * BigInt(b.x - origin.x);
}

/** (a − origin) · (b − origin) */
export function dot(origin: Site, a: Site, b: Site): bigint {
  return BigInt(a.x - origin.x) * BigInt(b.x - origin.x) + BigInt(a.y - origin.y) * BigInt(b.y - origin.y);
}

export const squaredDistance = (a: Site, b: Site) => dot(a, b, b);

/** Positive when `site` is inside the circle through the counter-clockwise a, b and c, and zero when it is on it. */
export function inCircle(a: Site, b: Site, c: Site, site: Site): bigint {
  return (
    squaredDistance(site, a) * cross(site, b, c) +
    squaredDistance(site, b) * cross(site, c, a) +
    squaredDistance(site, c) * cross(site, a, b)
  );
}
