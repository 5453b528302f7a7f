import type { Bag } from '../../geometry/theta/bag.ts';

/** Heaps have their greatest first. */
function push(heap: number[], key: number): void {
  let place = heap.length;
  heap.push(key);
  for (; place > 0 && heap[(place - 1) >> 1] < key; place = (place - 1) >> 1) heap[place] = heap[(place - 1) >> 1];
  heap[place] = key;
}

function pop(heap: number[]): void {
  const end = heap.length - 1;
  const key = heap[end];
  let place = 0;
  for (let child = 1; child < end; child = 2 * place + 1) {
    if (child + 1 < end && heap[child + 1] > heap[child]) child++;
    if (heap[child] <= key) break;
    heap[place] = heap[child];
    place = child;
  }
  heap[place] = key;
  heap.pop();
}

/** The greatest value, or with a `sign` of -1 the least. A removed value stays in the heap until it surfaces. */
export class ExtremeBag implements Bag {
  size = 0;
  private readonly sign: 1 | -1;
  private added: number[] = [];
  private removed: number[] = [];

  constructor(sign: 1 | -1) {
    this.sign = sign;
  }

  get measure(): number {
    return this.sign * this.added[0];
  }

  get digest(): number {
    return this.measure;
  }

  add(value: number): void {
    this.absorb(value, 1);
  }

  remove(value: number): void {
    const { added, removed } = this;
    this.size--;
    push(removed, this.sign * value);
    while (removed.length > 0 && removed[0] === added[0]) {
      pop(removed);
      pop(added);
    }
    if (removed.length > this.size + 8) this.purge();
  }

  absorb(value: number, size: number): void {
    this.size += size;
    push(this.added, this.sign * value);
  }

  clear(): void {
    this.size = 0;
    this.added = [];
    this.removed = [];
  }

  clone(): ExtremeBag {
    const { size, added, removed } = this;
    return Object.assign(new ExtremeBag(this.sign), { size, added: added.slice(), removed: removed.slice() });
  }

  /** A descending array is a heap too. */
  private purge(): void {
    const [added, removed] = [this.added, this.removed].map((heap) => Float64Array.from(heap).sort());
    this.added = [];
    this.removed = [];
    for (let i = added.length - 1, next = removed.length - 1; i >= 0; i--) {
      if (next >= 0 && added[i] === removed[next]) next--;
      else this.added.push(added[i]);
    }
  }
}
