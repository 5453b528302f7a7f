import { hashPair } from '../geometry/pair-ids.ts';
import { INFINITE } from '../geometry/triangulation/mesh.ts';
import { copyInSlices, inSlices, mappedZeros } from '../geometry/slices.ts';
import { finish, type Work } from '../geometry/work.ts';

const POINTS_PER_SLICE = 65_536;
const SLOTS_PER_SLICE = 16_384;
const MOST_LOAD = 0.75;

/** Gives each position a vertex number, from 1 up, and uses the numbers of deleted positions again. */
export class SiteTable {
  /** Every number given so far is below this. */
  vertices = 1;
  /** Open addressing, at most three quarters full. A slot is x, y and the vertex, which is INFINITE if it is empty. */
  private mask = 15;
  private slots: Int32Array = new Int32Array(3 * (this.mask + 1));
  private unused: number[] = [];

  static *sizedFor(expected: number): Work<SiteTable> {
    const table = new SiteTable();
    table.mask = 2 ** (32 - Math.clz32(1.5 * expected + 8)) - 1;
    table.slots = yield* mappedZeros(3 * (table.mask + 1));
    return table;
  }

  get bytes(): number {
    return this.slots.byteLength + 8 * this.unused.length;
  }

  /** The vertex at a position that is present. */
  find(x: number, y: number): number {
    return this.slots[3 * this.slotOf(x, y) + 2];
  }

  findOrAdd(x: number, y: number): number {
    if (this.vertices > MOST_LOAD * this.mask) finish(this.growing());
    const slot = this.slotOf(x, y);
    if (this.slots[3 * slot + 2] === INFINITE) this.fill(slot, x, y, this.unused.pop() ?? this.vertices++);
    return this.slots[3 * slot + 2];
  }

  /** Makes room for so many more positions, which `findOrAdd` would do in one step. Returns a bound on `vertices` then. */
  *reserving(more: number): Work<number> {
    const most = this.vertices + Math.max(0, more - this.unused.length);
    while (most > MOST_LOAD * this.mask) yield* this.growing();
    return most;
  }

  /** The position must be present. */
  delete(x: number, y: number): void {
    const { slots, mask } = this;
    let gap = this.slotOf(x, y);
    this.unused.push(slots[3 * gap + 2]);
    // Pull back each later entry whose search would now stop short at the gap.
    for (let slot = (gap + 1) & mask; slots[3 * slot + 2] !== INFINITE; slot = (slot + 1) & mask) {
      if (((slot - hashPair(slots[3 * slot], slots[3 * slot + 1])) & mask) < ((slot - gap) & mask)) continue;
      this.fill(gap, slots[3 * slot], slots[3 * slot + 1], slots[3 * slot + 2]);
      gap = slot;
    }
    slots[3 * gap + 2] = INFINITE;
  }

  *copy(): Work<SiteTable> {
    const copy = Object.assign(new SiteTable(), this as object);
    copy.slots = yield* copyInSlices(this.slots);
    copy.unused = this.unused.slice();
    return copy;
  }

  /** The position's slot, or the empty one where it belongs. */
  private slotOf(x: number, y: number): number {
    const { slots, mask } = this;
    let slot = hashPair(x, y) & mask;
    while (slots[3 * slot + 2] !== INFINITE && (slots[3 * slot] !== x || slots[3 * slot + 1] !== y)) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private fill(slot: number, x: number, y: number, vertex: number): void {
    this.slots[3 * slot] = x;
    this.slots[3 * slot + 1] = y;
    this.slots[3 * slot + 2] = vertex;
  }

  private *growing(): Work {
    const old = this.slots;
    this.slots = yield* mappedZeros(2 * old.length);
    this.mask = 2 * this.mask + 1;
    yield* inSlices({ length: old.length / 3 }, SLOTS_PER_SLICE, (from, to) => {
      for (let i = 3 * from; i < 3 * to; i += 3) {
        if (old[i + 2] !== INFINITE) this.fill(this.slotOf(old[i], old[i + 1]), old[i], old[i + 1], old[i + 2]);
      }
    });
  }
}

/** How many of some points, three numbers each, differ from the one before. Along a curve that is at least the sites. */
export function* countRuns(points: Int32Array): Work<number> {
  let runs = 0;
  yield* inSlices(points, 3 * POINTS_PER_SLICE, (from, to) => {
    for (let i = from; i < to; i += 3) {
      if (i === 0 || points[i] !== points[i - 3] || points[i + 1] !== points[i - 2]) runs++;
    }
  });
  return runs;
}
