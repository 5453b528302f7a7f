import { withCapacity } from '../arrays.ts';
import { BoxDisc } from './box-disc.ts';
import { CENTRE_ERROR } from './discs.ts';
import { DAWN, DUSK, type EventGrid } from './event-grid.ts';
import { NONE } from './pair-ids.ts';
import { BOX, NEXT, P, Q, R, Slab } from './slab.ts';

/** The finest slabs span about this many events, so that none is mostly overhead. */
const PACE_SAMPLE = 256;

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
  /** Those with no s, and their discs' centres, which `centreOf` finds. */
  private readonly open = new Slab();
  private centres = new Float64Array(0);
  /** Closed ones with no r. */
  private readonly primeval = new Slab();
  private readonly levels: Level[] = [];
  private slabBytes = 0;
  private finestLevel = 0;
  private readonly recentTimes = new Float64Array(PACE_SAMPLE);
  private paced = 0;

  constructor(grid: EventGrid) {
    this.grid = grid;
    this.disc = new BoxDisc(grid);
  }

  get bytes(): number {
    return this.slabBytes + this.open.bytes + this.centres.byteLength + this.primeval.bytes;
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
    const centre = centreOf(this.open.add(cell, p, q, r, s));
    if (centre + 2 > this.centres.length) this.centres = withCapacity(this.centres, centre + 2);
    this.centres[centre] = disc.x;
    this.centres[centre + 1] = disc.y;
  }

  /** Closes the open boxes of a cell whose discs hold an event that is later than all near it. */
  close(cell: number, event: number): void {
    const { open, centres, grid } = this;
    const { words } = open;
    const x = grid.xOf(event);
    const y = grid.yOf(event);
    const outer = (grid.radius * (1 + CENTRE_ERROR)) ** 2;
    const inner = (grid.radius * (1 - CENTRE_ERROR)) ** 2;
    let before = NONE;
    for (let at = open.firstIn(cell), next; at !== NONE; at = next) {
      next = words[at + NEXT];
      this.steps++;
      const centre = centreOf(at);
      const dx = centres[centre] - x;
      const dy = centres[centre + 1] - y;
      const distance = dx * dx + dy * dy;
      if (distance > outer || (distance >= inner && !this.disc.set(words[at + P], words[at + Q]).holds(event))) {
        before = at;
        continue;
      }
      this.addClosed(cell, words[at + P], words[at + Q], words[at + R], event);
      open.delete(cell, before, at);
    }
  }

  /** The slabs that hold every box whose r is no later than `from` and whose s is no earlier than `to`. */
  slabsSpanning(from: number, to: number): Slab[] {
    const found = to === Infinity ? [this.open] : [this.open, this.primeval];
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

  /** Offers each box whose disc may touch an event, and that may be alive at its time. Deletes those that are taken. */
  offerAround(event: number, take: (words: Int32Array, at: number) => boolean): void {
    const { grid } = this;
    const slabs = this.slabsSpanning(grid.timeOf(event), grid.timeOf(event));
    grid.forCellsNear(grid.xOf(event), grid.yOf(event), (cell) => {
      for (const slab of slabs) {
        let before = NONE;
        for (let at = slab.firstIn(cell), next; at !== NONE; at = next) {
          next = slab.words[at + NEXT];
          this.steps++;
          if (take(slab.words, at)) {
            slab.delete(cell, before, at);
            this.count--;
          } else before = at;
        }
      }
    });
  }

  private addClosed(cell: number, p: number, q: number, r: number, s: number): void {
    if (r === DAWN) {
      this.primeval.add(cell, p, q, r, s);
      return;
    }
    const end = this.grid.timeOf(s);
    const slab = this.slabFor(Math.max(this.finestLevel, bitsOf(end - this.grid.timeOf(r))), end);
    const { bytes } = slab;
    slab.add(cell, p, q, r, s);
    this.slabBytes += slab.bytes - bytes;
  }

  private slabFor(bits: number, end: number): Slab {
    const { levels } = this;
    while (levels.length <= bits) {
      levels.push({ span: 2 ** levels.length, slabs: new Map(), newestSlot: -Infinity, newest: new Slab() });
    }
    const level = levels[bits];
    const slot = Math.floor(end / level.span);
    return slot === level.newestSlot ? level.newest : (level.slabs.get(slot) ?? this.addSlab(level, slot));
  }

  private addSlab(level: Level, slot: number): Slab {
    const { newest } = level;
    const slab = new Slab(slot === level.newestSlot + 1 ? newest.end / BOX : 0);
    level.slabs.set(slot, slab);
    this.slabBytes += slab.bytes;
    if (slot > level.newestSlot) {
      this.slabBytes -= newest.bytes;
      newest.trim();
      this.slabBytes += newest.bytes;
      level.newest = slab;
      level.newestSlot = slot;
    }
    return slab;
  }
}

function centreOf(at: number): number {
  return 2 * ((at / BOX) | 0);
}
