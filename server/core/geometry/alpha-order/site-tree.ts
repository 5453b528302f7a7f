import { withCapacity } from '../arrays.ts';
import { NONE } from '../pair-ids.ts';

const LEAST = -(2 ** 31);
const LEAF_SITES = 16;
const BYTES_PER_QUAD = 200;

/** Both ends included. */
export interface Box {
  readonly minX: number;
  readonly minY: number;
  readonly maxX: number;
  readonly maxY: number;
}

export class Quad implements Box {
  readonly minX: number;
  readonly minY: number;
  readonly maxX: number;
  readonly maxY: number;
  readonly parent: Quad | undefined;
  children: Quad[] | undefined = undefined;
  /** Empty unless it is a leaf. */
  sites: number[] = [];
  /** The greatest `reach` of the sites below, and the union of their `openings`. */
  reach = 0;
  openings = 0;

  constructor(minX: number, minY: number, width: number, parent?: Quad) {
    this.minX = minX | 0;
    this.minY = minY | 0;
    this.maxX = (minX + width - 1) | 0;
    this.maxY = (minY + width - 1) | 0;
    this.parent = parent;
  }

  squaredDistanceTo(x: number, y: number): number {
    const dx = Math.max(0, this.minX - x, x - this.maxX);
    const dy = Math.max(0, this.minY - y, y - this.maxY);
    return dx * dx + dy * dy;
  }
}

export function boxesMeet(a: Box, b: Box): boolean {
  return a.minX <= b.maxX && b.minX <= a.maxX && a.minY <= b.maxY && b.minY <= a.maxY;
}

/** A quadtree of sites, each with a count of its points. Numbers are not used again, and quads never merge. */
export class SiteTree {
  readonly root = new Quad(LEAST, LEAST, 2 ** 32);
  /** Sites have the numbers below this. */
  numbered = 0;
  size = 0;
  xy = new Int32Array(0);
  /** By site: no removal farther away than this can change its lines. */
  reach = new Float64Array(0);
  /** By site: the sectors, one a bit, in which a new neighbour can change its lines. */
  openings = new Int32Array(0);
  private points = new Int32Array(0);
  private quads = 1;

  get bytes(): number {
    return 32 * this.points.length + BYTES_PER_QUAD * this.quads;
  }

  /** Returns the site if it is new, and otherwise NONE. */
  add(x: number, y: number): number {
    const leaf = this.leafAt(x, y);
    const place = this.placeIn(leaf, x, y);
    if (place !== NONE) {
      this.points[leaf.sites[place]]++;
      return NONE;
    }
    const site = this.numbered++;
    if (site === this.points.length) {
      this.points = withCapacity(this.points, site + 1);
      this.xy = withCapacity(this.xy, 2 * this.points.length);
      this.reach = withCapacity(this.reach, this.points.length);
      this.openings = withCapacity(this.openings, this.points.length);
    }
    this.xy[2 * site] = x;
    this.xy[2 * site + 1] = y;
    this.points[site] = 1;
    this.size++;
    if (leaf.sites.push(site) > LEAF_SITES) this.split(leaf);
    return site;
  }

  /** Takes away a point that is there. Returns its site if that was the last, and otherwise NONE. */
  remove(x: number, y: number): number {
    const leaf = this.leafAt(x, y);
    const place = this.placeIn(leaf, x, y);
    if (--this.points[leaf.sites[place]] > 0) return NONE;
    this.size--;
    return leaf.sites.splice(place, 1)[0];
  }

  leafAt(x: number, y: number): Quad {
    let quad = this.root;
    for (let bit = 31; quad.children; bit--) quad = quad.children[quarterOf(x, y, bit)];
    return quad;
  }

  /** The leaves that meet a box and hold a site. */
  *leavesIn(box: Box): Generator<Quad, void, void> {
    const stack = [this.root];
    for (let quad = stack.pop(); quad; quad = stack.pop()) {
      if (!boxesMeet(quad, box)) continue;
      if (quad.children) stack.push(...quad.children);
      else if (quad.sites.length > 0) yield quad;
    }
  }

  /** Call it when the `reach` or `openings` of a leaf's sites have changed. */
  summarise(leaf: Quad): void {
    for (let quad: Quad | undefined = leaf; quad && this.resummarise(quad);) quad = quad.parent;
  }

  private resummarise(quad: Quad): boolean {
    let reach = 0;
    let openings = 0;
    for (const site of quad.sites) {
      reach = Math.max(reach, this.reach[site]);
      openings |= this.openings[site];
    }
    for (const child of quad.children ?? []) {
      reach = Math.max(reach, child.reach);
      openings |= child.openings;
    }
    const hasChanged = reach !== quad.reach || openings !== quad.openings;
    quad.reach = reach;
    quad.openings = openings;
    return hasChanged;
  }

  private placeIn({ sites }: Quad, x: number, y: number): number {
    const { xy } = this;
    for (let i = 0; i < sites.length; i++) if (xy[2 * sites[i]] === x && xy[2 * sites[i] + 1] === y) return i;
    return NONE;
  }

  private split(leaf: Quad): void {
    const { minX, minY, maxX, sites } = leaf;
    const half = (maxX - minX + 1) / 2;
    const children = [0, 1, 2, 3].map((i) => new Quad(minX + (i & 1) * half, minY + (i >> 1) * half, half, leaf));
    const bit = 31 - Math.clz32(half);
    for (const site of sites) children[quarterOf(this.xy[2 * site], this.xy[2 * site + 1], bit)].sites.push(site);
    leaf.children = children;
    leaf.sites = [];
    this.quads += children.length;
    for (const child of children) {
      this.resummarise(child);
      if (child.sites.length > LEAF_SITES) this.split(child);
    }
  }
}

/** Which child holds a point, of a quad whose children are 2 ** `bit` wide. */
function quarterOf(x: number, y: number, bit: number): number {
  return (((x ^ LEAST) >>> bit) & 1) | ((((y ^ LEAST) >>> bit) & 1) << 1);
}
