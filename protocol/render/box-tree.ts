/** A box, and the last batch that brought anything new into it. */
export interface Item {
  minX: number;
  minY: number;
  maxX: number;
  maxY: number;
  batch: number;
}

const LEAF_ITEMS = 12;
/** Any number of items may share a corner, so splitting has to stop somewhere. */
const MOST_DEPTH = 80;

function overlap(p: Item, q: Item): boolean {
  return p.minX <= q.maxX && p.maxX >= q.minX && p.minY <= q.maxY && p.maxY >= q.minY;
}

/**
 * A changing set of boxes, filed by their least corners. Each node halves a fixed cell, by x and y in turn, so no order
 * of changes unbalances it, and keeps the bounds of what it holds. Changes take effect at `refit`.
 */
export class BoxTree<Member extends Item> implements Item {
  minX = Infinity;
  minY = Infinity;
  maxX = -Infinity;
  maxY = -Infinity;
  batch = 0;
  private isStale = false;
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

  add(item: Member): void {
    this.leafOf(item).push(item);
  }

  delete(item: Member): void {
    const items = this.leafOf(item);
    items[items.indexOf(item)] = items[items.length - 1];
    items.pop();
  }

  /** Splits, merges and bounds the nodes that changed. */
  refit(): void {
    if (!this.isStale) return;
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
    this.isStale = false;
    this.batch = 0;
    this.minX = this.minY = Infinity;
    this.maxX = this.maxY = -Infinity;
    if (low && high) {
      low.refit();
      high.refit();
      this.cover(low);
      this.cover(high);
      if (this.minX === Infinity) this.low = this.high = undefined;
    } else for (const item of items) this.cover(item);
  }

  /** Visits the items of batch `since` or later that meet the box, east ones first. The visitor may shrink the box. */
  search(box: Item, visit: (item: Member) => void, since = 0): void {
    const { low, high, items } = this;
    if (low && high) {
      if (high.batch >= since && overlap(high, box)) high.search(box, visit, since);
      if (low.batch >= since && overlap(low, box)) low.search(box, visit, since);
    } else for (const item of items) if (item.batch >= since && overlap(item, box)) visit(item);
  }

  private leafOf(item: Member): Member[] {
    this.isStale = true;
    const child = (this.depth & 1 ? item.minY < this.y : item.minX < this.x) ? this.low : this.high;
    return child ? child.leafOf(item) : this.items;
  }

  private cover(item: Item): void {
    this.minX = Math.min(this.minX, item.minX);
    this.minY = Math.min(this.minY, item.minY);
    this.maxX = Math.max(this.maxX, item.maxX);
    this.maxY = Math.max(this.maxY, item.maxY);
    this.batch = Math.max(this.batch, item.batch);
  }
}
