import { IntList, withCapacity } from './arrays.ts';

/** A set of cells or sites that is listed and emptied at a cost that follows its size. */
export class IdSet {
  private readonly list = new IntList();
  private isIn = new Uint8Array(0);

  get size(): number {
    return this.list.length;
  }

  get bytes(): number {
    return this.list.items.byteLength + this.isIn.byteLength;
  }

  /** Shares its memory with the set. */
  view(): Int32Array {
    return this.list.view();
  }

  /** In the order of adding. */
  at(index: number): number {
    return this.list.items[index];
  }

  has(id: number): boolean {
    return id < this.isIn.length && this.isIn[id] === 1;
  }

  add(id: number): void {
    if (this.has(id)) return;
    if (id >= this.isIn.length) this.isIn = withCapacity(this.isIn, id + 1);
    this.isIn[id] = 1;
    this.list.push(id);
  }

  clear(): void {
    if (64 * this.list.length > this.isIn.length) this.isIn.fill(0);
    else for (let i = 0; i < this.list.length; i++) this.isIn[this.list.items[i]] = 0;
    this.list.length = 0;
  }
}
