import { BoxDisc } from './box-disc.ts';
import { DAWN, DUSK, type EventGrid } from './event-grid.ts';
import { isWorthPacking, pack } from './packing.ts';
import { NONE } from '../pair-ids.ts';
import { P, Q, R, Slab } from './slab.ts';

/** The finest slabs span about this many events, so that none is mostly overhead. */
const PACE_SAMPLE = 256;
const PACKED_PER_READ = 1 << 15;
/** An open box's tag is its disc's centre within its cell, in two numbers of 15 bits. */
const UNITS_PER_CELL = 2 ** 15;
/** Squared distances from a centre, in those units, that are surely inside the disc and surely outside. */
const INNER = (UNITS_PER_CELL / 2 - 4) ** 2;
const OUTER = (UNITS_PER_CELL / 2 + 4) ** 2;

/** The boxes whose life, from r to s, is shorter than `span`, in one slab for each span of the time of s. */
interface Level {
  readonly span: number;
  readonly slabs: Map<number, Slab>;
  newestSlot: number;
  newest: Slab;
}

/** The least n for which 2ⁿ exceeds a time. */
function bitsOf(time: number): number {
  return time < 2 ** 32 ? 32 - Math.clz32(time) : 64 - Math.clz32(time / 2 ** 32);
}

/**
 * The boxes, filed by the logarithm of their life, by when it ends, and by place. Nothing depends on an event's position
 * among the others, so a late event moves only the boxes that it changes.
 */
export class Boxes {
  count = 0;
  /** Boxes looked at, in all. */
  steps = 0;
  private readonly grid: EventGrid;
  private readonly disc: BoxDisc;
  private readonly closingP: ((p: number, s: number) => number) | undefined;
  /** Those with no s. */
  private readonly open = new Slab(0, true);
  /** Closed ones with no r, by the logarithm of the time from `origin` to s. */
  private readonly primeval: Slab[] = [];
  private origin = 0;
  private readonly levels: Level[] = [];
  private slabBytes = 0;
  private finestLevel = 0;
  private readonly recentTimes = new Float64Array(PACE_SAMPLE);
  private paced = 0;

  /** `closingP` gives an open box another P on the same site as it closes. */
  constructor(grid: EventGrid, closingP?: (p: number, s: number) => number) {
    this.closingP = closingP;
    this.grid = grid;
    this.disc = new BoxDisc(grid);
  }

  get bytes(): number {
    return this.slabBytes + this.open.bytes;
  }

  /** Notes the time of a new event. The pace is taken from the quartiles, which stray times leave alone. */
  pace(time: number): void {
    const { recentTimes } = this;
    recentTimes[this.paced++] = time;
    if (this.paced < PACE_SAMPLE) return;
    this.paced = 0;
    recentTimes.sort();
    this.finestLevel = bitsOf(2 * (recentTimes[0.75 * PACE_SAMPLE] - recentTimes[0.25 * PACE_SAMPLE]));
  }

  add(p: number, q: number, r: number, s: number): void {
    const { disc } = this;
    const cell = disc.set(p, q).cell();
    this.count++;
    if (s !== DUSK) {
      this.addClosed(cell, p, q, r, s);
      return;
    }
    const x = Math.min(UNITS_PER_CELL - 1, this.unitsInto(cell, 0, disc.x));
    const y = Math.min(UNITS_PER_CELL - 1, this.unitsInto(cell, 1, disc.y));
    this.open.add(cell, p, q, r, s, (x << 16) | y);
  }

  /** Closes the open boxes of a cell whose discs hold an event that is later than all near it. */
  close(cell: number, event: number): void {
    const { open, grid } = this;
    const { words, next, tags } = open;
    const x = this.unitsInto(cell, 0, grid.xOf(event));
    const y = this.unitsInto(cell, 1, grid.yOf(event));
    let before = NONE;
    let steps = 0;
    for (let box = open.firstIn(cell), after; box !== NONE; box = after, steps++) {
      after = next[box];
      const dx = (tags[box] >> 16) - x;
      const dy = (tags[box] & 0xffff) - y;
      const distance = dx * dx + dy * dy;
      const at = 4 * box;
      if (distance > OUTER || (distance >= INNER && !this.disc.set(words[at + P], words[at + Q]).holds(event))) {
        before = box;
        continue;
      }
      const p = this.closingP ? this.closingP(words[at + P], event) : words[at + P];
      this.addClosed(cell, p, words[at + Q], words[at + R], event);
      open.delete(cell, before, box);
    }
    this.steps += steps;
  }

  /** The slabs that hold every box whose r is no later than `from` and whose s is no earlier than `to`. */
  slabsSpanning(from: number, to: number): Slab[] {
    const found = [this.open, ...this.primeval.filter((_, bits) => 2 ** bits > to - this.origin)];
    for (const { span, slabs } of this.levels) {
      if (span <= to - from || slabs.size === 0) continue;
      // s is less than a span after `from`.
      const [first, last] = [Math.floor(to / span), Math.floor(from / span) + 1];
      for (const slot of first < last ? [first, last] : [first]) {
        const slab = slabs.get(slot);
        if (slab) found.push(slab);
      }
    }
    return found;
  }

  /** The same, for a reader that is going to scan them whole. */
  slabsToScan(from: number, to: number): Slab[] {
    const slabs = this.slabsSpanning(from, to);
    // They all come due together and a read cannot pause, so some wait for a later one.
    let packed = 0;
    for (const slab of slabs) {
      if (!isWorthPacking(slab) || (packed > 0 && packed + slab.end > PACKED_PER_READ)) continue;
      const { bytes } = slab;
      packed += slab.end;
      pack(slab, this.grid);
      if (slab !== this.open) this.slabBytes += slab.bytes - bytes;
    }
    return slabs;
  }

  /** Offers each box whose disc may touch an event, and that may be alive at its time. Deletes those that are taken. */
  offerAround(event: number, take: (words: Int32Array, at: number) => boolean): void {
    const { grid } = this;
    const slabs = this.slabsSpanning(grid.timeOf(event), grid.timeOf(event));
    grid.forCellsNear(grid.xOf(event), grid.yOf(event), (cell) => {
      for (const slab of slabs) {
        let before = NONE;
        for (let box = slab.firstIn(cell), after; box !== NONE; box = after) {
          after = slab.next[box];
          this.steps++;
          if (take(slab.words, 4 * box)) {
            slab.delete(cell, before, box);
            this.count--;
          } else before = box;
        }
      }
    });
  }

  /** How far a coordinate is from the start of a cell along an axis, truncated. */
  private unitsInto(cell: number, axis: number, coordinate: number): number {
    const { width, cells } = this.grid;
    return ((coordinate - cells.pairs[2 * cell + axis] * width) * (UNITS_PER_CELL / width)) | 0;
  }

  private addClosed(cell: number, p: number, q: number, r: number, s: number): void {
    const end = this.grid.timeOf(s);
    const slab = r === DAWN ? this.primevalSlabFor(end) : this.slabFor(this.grid.timeOf(r), end);
    const { bytes } = slab;
    slab.add(cell, p, q, r, s);
    this.slabBytes += slab.bytes - bytes;
  }

  private primevalSlabFor(end: number): Slab {
    const { primeval } = this;
    if (primeval.length === 0) this.origin = end;
    const bits = bitsOf(Math.max(0, end - this.origin));
    while (primeval.length <= bits) primeval.push(this.newSlab(0));
    return primeval[bits];
  }

  private slabFor(start: number, end: number): Slab {
    const { levels } = this;
    const bits = Math.max(this.finestLevel, bitsOf(end - start));
    while (levels.length <= bits) {
      levels.push({ span: 2 ** levels.length, slabs: new Map(), newestSlot: -Infinity, newest: new Slab() });
    }
    const level = levels[bits];
    const slot = Math.floor(end / level.span);
    return slot === level.newestSlot ? level.newest : (level.slabs.get(slot) ?? this.addSlab(level, slot));
  }

  private addSlab(level: Level, slot: number): Slab {
    const { newest } = level;
    const slab = this.newSlab(slot === level.newestSlot + 1 ? newest.end : 0);
    level.slabs.set(slot, slab);
    if (slot > level.newestSlot) {
      this.slabBytes -= newest.bytes;
      newest.trim();
      this.slabBytes += newest.bytes;
      level.newest = slab;
      level.newestSlot = slot;
    }
    return slab;
  }

  private newSlab(capacity: number): Slab {
    const slab = new Slab(capacity);
    this.slabBytes += slab.bytes;
    return slab;
  }
}
