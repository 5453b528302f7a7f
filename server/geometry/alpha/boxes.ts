import { sortedOrder } from '../sort.ts';

// A box is four positions in time order, r < p ≤ q < s. The disc through events p and q holds none from r + 1 to s − 1,
// so it is empty in the windows [start, end) with r < start ≤ p and q < end ≤ s. Where p = q, the box says when that
// event's site is lone.
/** Twice p, plus 1 if the disc is right of q → p and not of p → q. */
export const P = 0;
export const Q = 1;
/** −1 if there is none. */
export const R = 2;
/** OPEN until an event falls in the disc. */
export const S = 3;
export const BOX = 4;
export const OPEN = 2 ** 30;

const CHUNK_BITS = 10;
const CHUNK = 1 << CHUNK_BITS;
const CHUNK_BYTES = CHUNK * (4 * BOX + 2 + 2);
/** Group g holds boxes with q − r below 2^(g + SHORTEST_BITS). */
const SHORTEST_BITS = 5;

/** Boxes in order of q. A box's id is its chunk's `firstId` plus its slot. */
export class Chunk {
  readonly firstId: number;
  readonly boxes = new Int32Array(new ArrayBuffer(CHUNK_BYTES), 0, BOX * CHUNK);
  count = 0;
  /** Whether `orders` is filled in. */
  isSealed = false;
  /** The slots in order of P, then, from `count` on, in order of R. */
  readonly orders = new Uint16Array(this.boxes.buffer, this.boxes.byteLength);

  constructor(index: number) {
    this.firstId = index << CHUNK_BITS;
  }

  get lastQ(): number {
    return this.boxes[BOX * (this.count - 1) + Q];
  }

  seal(): void {
    const { boxes, count } = this;
    const keys = new Uint32Array(count);
    for (const side of [P, R]) {
      for (let slot = 0; slot < count; slot++) keys[slot] = boxes[BOX * slot + side] + 1;
      this.orders.set(sortedOrder(keys), side === P ? 0 : count);
    }
    this.isSealed = true;
  }
}

export interface Group {
  /** Exceeds q − r for all its boxes. */
  readonly span: number;
  /** In order of q; none is empty. */
  readonly chunks: Chunk[];
}

/**
 * The boxes, grouped by the logarithm of q − r. That is known when a box is made, so no box ever moves, and a window
 * needs only those of a group whose q is within the group's span of its start. The boxes of an edge's two discs are
 * adjacent in one chunk.
 */
export class Boxes {
  count = 0;
  readonly groups: Group[] = [];
  /** How many boxes are closed. `closedAt` lists them in order of s. */
  closed = 0;
  private readonly closings: Int32Array[] = [];
  private readonly chunks: Chunk[] = [];
  private readonly spareChunks: Chunk[] = [];

  get bytes(): number {
    return this.chunks.length * CHUNK_BYTES + this.closings.length * 4 * CHUNK;
  }

  chunkOf(id: number): Chunk {
    return this.chunks[id >> CHUNK_BITS];
  }

  /** One of a box's four numbers. */
  get(id: number, side: number): number {
    return this.chunkOf(id).boxes[BOX * (id & (CHUNK - 1)) + side];
  }

  /** A chunk with room for two more boxes, whose q − r is at most `life`. The caller must add one. */
  chunkFor(life: number): Chunk {
    const { groups } = this;
    const index = 32 - Math.clz32(life >> SHORTEST_BITS);
    while (groups.length <= index) groups.push({ span: 2 ** (groups.length + SHORTEST_BITS), chunks: [] });
    const { chunks } = groups[index];
    if (chunks.length > 0) {
      const last = chunks[chunks.length - 1];
      if (last.count + 2 <= CHUNK) return last;
      last.seal();
    }
    if (this.spareChunks.length === 0) this.chunks.push(new Chunk(this.chunks.length));
    const chunk = this.spareChunks.pop() ?? this.chunks[this.chunks.length - 1];
    chunks.push(chunk);
    return chunk;
  }

  /** Adds an open box, and returns its id. */
  add(chunk: Chunk, p: number, q: number, r: number): number {
    const at = BOX * chunk.count;
    chunk.boxes[at + P] = p;
    chunk.boxes[at + Q] = q;
    chunk.boxes[at + R] = r;
    chunk.boxes[at + S] = OPEN;
    chunk.isSealed = false;
    this.count++;
    return chunk.firstId + chunk.count++;
  }

  close(id: number, s: number): void {
    this.setS(id, s);
    if (this.closed === this.closings.length * CHUNK) this.closings.push(new Int32Array(CHUNK));
    this.closings[this.closed >> CHUNK_BITS][this.closed & (CHUNK - 1)] = id;
    this.closed++;
  }

  closedAt(index: number): number {
    return this.closings[index >> CHUNK_BITS][index & (CHUNK - 1)];
  }

  /** Undoes what the newest event did: removes the boxes that it made, then opens those it closed, last first. */
  undo(newest: number, onRemove: (id: number) => void, onOpen: (id: number) => void): void {
    for (const { chunks } of this.groups) {
      for (let chunk = chunks.at(-1); chunk?.lastQ === newest; chunk = chunks.at(-1)) {
        onRemove(chunk.firstId + --chunk.count);
        chunk.isSealed = false;
        this.count--;
        if (chunk.count > 0) continue;
        chunks.pop();
        this.spareChunks.push(chunk);
      }
    }
    while (this.closed > 0 && this.get(this.closedAt(this.closed - 1), S) === newest) {
      const id = this.closedAt(--this.closed);
      this.setS(id, OPEN);
      onOpen(id);
    }
  }

  private setS(id: number, s: number): void {
    this.chunkOf(id).boxes[BOX * (id & (CHUNK - 1)) + S] = s;
  }
}
