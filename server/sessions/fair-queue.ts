import type { Share } from './share.ts';

/** Clients take turns, and so do one client's items, so that it gains nothing by having many. */
export class FairQueue<Item extends { readonly share: Share }> {
  /** Clients in the order of their turns, from `head` on. One whose line has emptied is skipped. */
  private order: Line<Item>[] = [];
  private head = 0;
  private readonly lines = new WeakMap<Share, Line<Item>>();
  size = 0;

  /** At least as many as the clients that wait. */
  get clients(): number {
    return this.order.length - this.head;
  }

  /** The item must not be in it. */
  add(item: Item): void {
    const { share } = item;
    let line = this.lines.get(share);
    if (!line) this.lines.set(share, (line = { share, items: [], isListed: false }));
    line.items.push(item);
    this.size++;
    if (!line.isListed) this.order.push(line);
    line.isListed = true;
  }

  /** The item must be in it. */
  remove(item: Item): void {
    const items = this.lines.get(item.share)?.items;
    items?.splice(items.indexOf(item), 1);
    this.size--;
  }

  everyClient(test: (share: Share) => boolean): boolean {
    for (let i = this.head; i < this.order.length; i++) {
      if (this.order[i].items.length > 0 && !test(this.order[i].share)) return false;
    }
    return true;
  }

  /** The next item of a client that is within its share, or failing that of any. */
  take(now: number): Item | undefined {
    for (let unseen = this.clients; this.clients > 0;) {
      const line = this.shift();
      const isPassedOver = unseen-- > 0 && line.items.length > 0 && line.share.isOver(now);
      const item = isPassedOver ? undefined : line.items.shift();
      line.isListed = line.items.length > 0;
      if (line.isListed) this.order.push(line);
      if (!item) continue;
      this.size--;
      return item;
    }
    return undefined;
  }

  private shift(): Line<Item> {
    const line = this.order[this.head++];
    if (2 * this.head >= this.order.length) {
      this.order = this.order.slice(this.head);
      this.head = 0;
    }
    return line;
  }
}

interface Line<Item> {
  readonly share: Share;
  readonly items: Item[];
  isListed: boolean;
}
