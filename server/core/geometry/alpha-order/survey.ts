import { isInDisc, isWithinDiameter, RIGHT } from '../alpha/discs.ts';
import { withCapacity } from '../arrays.ts';
import type { Pace } from '../pace.ts';
import { Arc, Cover, TURN, wrapped } from './arcs.ts';
import { OrderLimitError } from './limits.ts';
import type { Quad, SiteTree } from './site-tree.ts';

/** dx, dy, and its arc's start, length and error. */
const WITNESS = 5;
/** A quad's half diagonal over its width, rounded up. */
const HALF_DIAGONAL = 0.7072;
const UNITS_PER_ARC = 4;

/**
 * Turns a disc round a site, to find the lines that leave it. Neighbours are visited nearest first, and quads that cannot
 * reach an open disc are passed over, so the cost follows the order and not how many sites are within the diameter.
 */
export class DiscSweep {
  /** After a search: the distance of the farthest witness, which is a site that may be in a disc that was still open. */
  reach = 0;
  private readonly tree: SiteTree;
  private readonly radius: number;
  private readonly order: number;
  private readonly mostNeighbours: number;
  private readonly pace: Pace;
  private readonly cover: Cover;
  private readonly arc = new Arc();
  private witnesses = new Float64Array(64 * WITNESS);
  private witnessEnd = 0;
  /** The quads to visit, the nearest last, and their squared distances. */
  private readonly frontier: Quad[] = [];
  private readonly distances: number[] = [];
  private waiting = 0;

  constructor(tree: SiteTree, radius: number, order: number, mostNeighbours: number, pace: Pace) {
    this.tree = tree;
    this.radius = radius;
    this.order = order;
    this.mostNeighbours = mostNeighbours;
    this.pace = pace;
    this.cover = new Cover(order);
  }

  /** After a search: where a new neighbour could matter. */
  get openings(): number {
    return this.cover.openSectors;
  }

  /** Whether every disc through any point within `spread` of a place in the leaf surely holds `order` sites. */
  isBuried(leaf: Quad, x: number, y: number, spread: number): boolean {
    return 2 * spread < this.radius && this.search(leaf, x, y, spread) && this.cover.isClosed;
  }

  /** Where the lines from a site of the leaf end, as x₀, y₀, x₁, y₁, … */
  lineEnds(leaf: Quad, x: number, y: number): number[] {
    if (!this.search(leaf, x, y, 0)) throw new OrderLimitError('neighbours');
    const { witnesses, cover } = this;
    const ends: number[] = [];
    if (cover.isClosed || this.witnessEnd < WITNESS * this.order) return ends;
    for (let at = 0; at < this.witnessEnd; at += WITNESS) {
      if (!cover.isOpenNear(witnesses[at + 2], 0, witnesses[at + 4])) continue;
      if (this.isLine(at)) ends.push((x + witnesses[at]) | 0, (y + witnesses[at + 1]) | 0);
    }
    return ends;
  }

  /** Exact. If the disc is open, all its sites are witnesses, and if it is closed, at least `order` of them are. */
  private isLine(end: number): boolean {
    const { witnesses, radius, order, witnessEnd } = this;
    const dx = witnesses[end];
    const dy = witnesses[end + 1];
    if (!isWithinDiameter(dx, dy, radius)) return false;
    let inside = 0;
    let at = 0;
    for (; at < witnessEnd && inside < order; at += WITNESS) {
      if (at === end) continue;
      const along = wrapped(witnesses[end + 2] - witnesses[at + 2]);
      const length = witnesses[at + 3];
      const error = witnesses[end + 4] + witnesses[at + 4];
      if (along > error && along < TURN - error && Math.abs(along - length) > error) inside += Number(along < length);
      else {
        inside += Number(isInDisc(dx, dy, RIGHT, witnesses[at], witnesses[at + 1], radius));
        this.pace.spent += 8 * UNITS_PER_ARC;
      }
    }
    this.pace.spent += at / WITNESS;
    return inside === order - 1;
  }

  /** Covers the circle round a place, with discs that are smaller by `spread`. False if it gave up at the limit. */
  private search(leaf: Quad, x: number, y: number, spread: number): boolean {
    const { cover, frontier, distances } = this;
    const farthest = (2 * this.radius + 1) ** 2;
    cover.reset();
    this.reach = this.witnessEnd = this.waiting = 0;
    this.visit(leaf, x, y, spread);
    // All that is within `known` has been visited or is waiting. The rest is at least `beyond` away.
    let known = leaf;
    let beyond = squaredClearance(known, x, y);
    for (let seen = 0; !cover.isClosed;) {
      const quad = this.waiting > 0 && distances[this.waiting - 1] <= beyond ? frontier[--this.waiting] : undefined;
      if (quad) {
        if (!this.mayMatter(quad, x, y, spread)) continue;
        if (quad.children) for (const child of quad.children) this.enqueue(child, x, y, farthest);
        else if ((seen += quad.sites.length) > this.mostNeighbours) return false;
        else this.visit(quad, x, y, spread);
      } else if (known.parent?.children && beyond <= farthest) {
        for (const sibling of known.parent.children) if (sibling !== known) this.enqueue(sibling, x, y, farthest);
        known = known.parent;
        beyond = squaredClearance(known, x, y);
      } else break;
    }
    this.reach = Math.sqrt(this.reach) + spread + 1;
    return true;
  }

  private enqueue(quad: Quad, x: number, y: number, farthest: number): void {
    if (!quad.children && quad.sites.length === 0) return;
    const distance = quad.squaredDistanceTo(x, y);
    if (distance > farthest) return;
    const { frontier, distances } = this;
    let place = this.waiting++;
    for (; place > 0 && distances[place - 1] < distance; place--) {
      frontier[place] = frontier[place - 1];
      distances[place] = distances[place - 1];
    }
    frontier[place] = quad;
    distances[place] = distance;
  }

  private mayMatter({ minX, minY, maxX, maxY }: Quad, x: number, y: number, spread: number): boolean {
    const { arc } = this;
    this.pace.spent += 3 * UNITS_PER_ARC;
    const slack = HALF_DIAGONAL * (maxX - minX + 1) - spread;
    if (!arc.aim((minX + maxX) / 2 - x, (minY + maxY) / 2 - y, this.radius, slack)) return false;
    return this.cover.isOpenNear(arc.from, arc.length, arc.error);
  }

  private visit({ sites }: Quad, x: number, y: number, spread: number): void {
    const { arc, cover, radius } = this;
    const { xy } = this.tree;
    this.pace.spent += sites.length * (UNITS_PER_ARC + (cover.size >> 2));
    for (let i = 0; i < sites.length && !cover.isClosed; i++) {
      const dx = xy[2 * sites[i]] - x;
      const dy = xy[2 * sites[i] + 1] - y;
      const squared = dx * dx + dy * dy;
      if (squared <= spread * spread || !arc.aim(dx, dy, radius, -spread)) continue;
      if (!cover.isOpenNear(arc.from, arc.length, arc.error)) continue;
      cover.add(arc);
      this.reach = Math.max(this.reach, squared);
      this.record(dx, dy);
    }
  }

  private record(dx: number, dy: number): void {
    const at = this.witnessEnd;
    this.witnessEnd += WITNESS;
    if (this.witnessEnd > this.witnesses.length) this.witnesses = withCapacity(this.witnesses, 2 * this.witnessEnd);
    const { witnesses, arc } = this;
    witnesses[at] = dx;
    witnesses[at + 1] = dy;
    witnesses[at + 2] = arc.from;
    witnesses[at + 3] = arc.length;
    witnesses[at + 4] = arc.error;
  }
}

/** From a place in a quad to the nearest site that could be outside it. */
function squaredClearance({ minX, minY, maxX, maxY, parent }: Quad, x: number, y: number): number {
  const clearance = Math.min(x - minX, maxX - x, y - minY, maxY - y) + 1;
  return parent ? clearance * clearance : Infinity;
}
