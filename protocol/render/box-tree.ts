export interface Box {
  minX: number;
  minY: number;
  maxX: number;
  maxY: number;
}

/** The box holds the point (a, b), which decides where the item is filed. */
interface Item extends Box {
  readonly a: number;
  readonly b: number;
}

const LEAF_ITEMS = 12;
/** Any number of items may share a point, so splitting has to stop somewhere. */
const MOST_DEPTH = 80;

function overlap(p: Box, q: Box): boolean {
  return p.minX <= q.maxX && p.maxX >= q.minX && p.minY <= q.maxY && p.maxY >= q.minY;
}

/**
 * A changing set of boxes. Each node halves a fixed cell, by x and y in turn, so no order of changes unbalances it, and
 * keeps the bounds of what it holds. Changes come in batches, each ended by `refit`.
 */
export class BoxTree<Member extends Item> implements Box {
  minX = Infinity;
  minY = Infinity;
  maxX = -Infinity;
  maxY = -Infinity;
  /** The last batch that changed anything under this node; Infinity until that batch ends. */
  private batch = 0;
  private items: Member[] = [];
  private low: BoxTree<Member> | undefined;
  private high: BoxTree<Member> | undefined;
  private readonly reach: number;
  private readonly x: number;
  private readonly y: number;
  private readonly depth: number;

  /** The cell is centred on (x, y), and extends `reach` each way along the axis that it halves. */
  constructor(reach: number, x = 0, y = 0, depth = 0) {
    this.reach = reach;
    this.x = x;
    this.y = y;
    this.depth = depth;
  }

  /** The item's box may still be changed until the batch ends. */
  add(item: Member): void {
    this.leafOf(item).push(item);
  }

  delete(item: Member): void {
    const items = this.leafOf(item);
    items[items.indexOf(item)] = items[items.length - 1];
    items.pop();
  }

  /** Splits, merges and bounds the nodes that the batch changed. Batches count up from 1. */
  refit(batch: number): void {
    if (this.batch !== Infinity) return;
    const { reach, x, y, depth, items } = this;
    if (items.length > LEAF_ITEMS && depth < MOST_DEPTH) {
      [this.low, this.high] = [-reach / 2, reach / 2].map((shift) =>
        depth & 1
          ? new BoxTree<Member>(reach / 2, x, y + shift, depth + 1)
          : new BoxTree<Member>(reach, x + shift, y, depth + 1),
      );
      this.items = [];
      for (const item of items) this.add(item);
    }
    const { low, high } = this;
    this.batch = batch;
    this.minX = this.minY = Infinity;
    this.maxX = this.maxY = -Infinity;
    if (low && high) {
      low.refit(batch);
      high.refit(batch);
      this.cover(low);
      this.cover(high);
      if (this.minX === Infinity) this.low = this.high = undefined;
    } else for (const item of items) this.cover(item);
  }

  /**
   * Visits the items that meet the box, from east to west roughly; the visitor may shrink the box. It may pass over
   * those added before batch `since`.
   */
  search(box: Box, visit: (item: Member) => void, since = 0): void {
    if (this.batch < since || !overlap(this, box)) return;
    if (this.low && this.high) {
      this.high.search(box, visit, since);
      this.low.search(box, visit, since);
    } else for (const item of this.items) if (overlap(item, box)) visit(item);
  }

  private leafOf(item: Member): Member[] {
    this.batch = Infinity;
    const child = (this.depth & 1 ? item.b < this.y : item.a < this.x) ? this.low : this.high;
    return child ? child.leafOf(item) : this.items;
  }

  private cover(box: Box): void {
    if (box.minX < this.minX) this.minX = box.minX;
    if (box.minY < this.minY) this.minY = box.minY;
    if (box.maxX > this.maxX) this.maxX = box.maxX;
    if (box.maxY > this.maxY) this.maxY = box.maxY;
  }
}
