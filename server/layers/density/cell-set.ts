import { IntList, withCapacity } from '../../geometry/arrays.ts';

/** A set of cells that is listed, and emptied, at a cost that follows its size. */
export class CellSet {
  private readonly members = new IntList();
  private marks = new Uint8Array(0);

  get bytes(): number {
    return this.members.items.byteLength + this.marks.byteLength;
  }

  has(cell: number): boolean {
    return cell < this.marks.length && this.marks[cell] === 1;
  }

  add(cell: number): void {
    if (this.has(cell)) return;
    if (cell >= this.marks.length) this.marks = withCapacity(this.marks, cell + 1);
    this.marks[cell] = 1;
    this.members.push(cell);
  }

  /** Shares its memory with the set. */
  list(): Int32Array {
    return this.members.view();
  }

  clear(): void {
    const { items, length } = this.members;
    const { marks } = this;
    if (64 * length > marks.length) marks.fill(0);
    else for (let i = 0; i < length; i++) marks[items[i]] = 0;
    this.members.length = 0;
  }
}
