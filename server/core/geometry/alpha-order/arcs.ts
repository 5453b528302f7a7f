// The discs of one radius through a site have their centres on a circle, and each neighbour is in the discs of one arc
// of it. Directions are pseudo-angles: they grow counter-clockwise from the east, and a whole turn is TURN.
import { withCapacity } from '../arrays.ts';

export const TURN = 4;
const SECTORS = 32;
/** Over 100 times the rounding error of a cosine, or of a direction. */
const ROUNDING = 1e-13;
/** An arc of no length has a sine of up to this, by rounding. */
const LEAST_SINE = 1e-7;

function directionOf(x: number, y: number): number {
  const share = x / (Math.abs(x) + Math.abs(y));
  return y >= 0 ? 1 - share : 3 + share;
}

/** The same direction in [0, TURN], given one that is less than a turn outside. */
export function wrapped(direction: number): number {
  return direction < 0 ? direction + TURN : direction > TURN ? direction - TURN : direction;
}

/** The sectors that a range of directions meets, one a bit. */
function sectorsOf(from: number, length: number): number {
  const first = Math.floor((from * SECTORS) / TURN);
  const count = Math.floor(((from + length) * SECTORS) / TURN) - first + 1;
  if (count >= SECTORS) return -1;
  const bits = -1 >>> (SECTORS - count);
  // Shifts count modulo 32, so this rotates.
  return (bits << first) | (bits >>> -first);
}

/** One arc, in floating point. Each end is within `error` of the true one. */
export class Arc {
  /** The clockwise end. For a neighbour, it is the disc on the right of the edge to it. */
  from = 0;
  length = 0;
  error = 0;

  /** Becomes the arc of the centres within `radius + slack` of the point (dx, dy). False if there surely are none. */
  aim(dx: number, dy: number, radius: number, slack: number): boolean {
    const squared = dx * dx + dy * dy;
    const cosine = (squared - slack * (2 * radius + slack)) / (2 * radius * Math.sqrt(squared));
    if (cosine > 1 + ROUNDING) return false;
    if (!(cosine > -0.999)) {
      // Only a positive slack gets here, which asks for a bound from above.
      this.from = this.error = 0;
      this.length = TURN;
      return true;
    }
    const sine = Math.sqrt(Math.max(0, 1 - cosine * cosine));
    this.from = directionOf(dx * cosine + dy * sine, dy * cosine - dx * sine);
    const length = wrapped(directionOf(dx * cosine - dy * sine, dy * cosine + dx * sine) - this.from);
    // Rounding may swap the ends of a very short arc.
    this.length = cosine > 0.5 && length > TURN / 2 ? 0 : length;
    this.error = ROUNDING / (sine + LEAST_SINE);
    return true;
  }

  /** All sectors that the true arc may meet. */
  get sectors(): number {
    return sectorsOf(this.from - this.error, this.length + 2 * this.error);
  }
}

/**
 * The circle, cut into stretches by how many arcs surely cover them. A stretch under `order` arcs is closed: none of its
 * discs has a line. So what is open includes all that exact arithmetic would leave open.
 */
export class Cover {
  /** How many stretches there are. No two closed ones are adjacent. */
  size = 1;
  private readonly order: number;
  /** Stretch i runs from cuts[i] to cuts[i + 1]. */
  private cuts = new Float64Array(64);
  private depths = new Int32Array(64);

  constructor(order: number) {
    this.order = order;
  }

  get isClosed(): boolean {
    return this.size === 1 && this.depths[0] === this.order;
  }

  get openSectors(): number {
    const { cuts, depths } = this;
    let sectors = 0;
    for (let i = 0; i < this.size; i++) {
      if (depths[i] < this.order) sectors |= sectorsOf(cuts[i] - ROUNDING, cuts[i + 1] - cuts[i] + 2 * ROUNDING);
    }
    return sectors;
  }

  reset(): void {
    this.size = 1;
    this.depths[0] = 0;
    this.cuts[1] = TURN;
  }

  /** Whether any direction may be open that is within `error` of a range. */
  isOpenNear(from: number, length: number, error: number): boolean {
    const start = wrapped(from - error);
    const end = start + length + 2 * error;
    return this.isOpenIn(start, end) || (end >= TURN && this.isOpenIn(0, end - TURN));
  }

  add({ from, length, error }: Arc): void {
    if (length <= 2 * error) return;
    const start = wrapped(from + error);
    const end = start + length - 2 * error;
    this.deepen(start, Math.min(end, TURN));
    if (end > TURN) this.deepen(0, end - TURN);
  }

  private isOpenIn(from: number, to: number): boolean {
    const stretch = this.stretchAt(from);
    return this.depths[stretch] < this.order || (stretch + 1 < this.size && this.cuts[stretch + 1] <= to);
  }

  private stretchAt(direction: number): number {
    const { cuts } = this;
    let stretch = 0;
    for (let count = this.size; count > 1; count -= count >> 1) {
      stretch += (count >> 1) & -Number(cuts[stretch + (count >> 1)] <= direction);
    }
    return stretch;
  }

  private deepen(from: number, to: number): void {
    if (from >= to) return;
    const first = this.cutAt(from);
    this.cutAt(to);
    const { cuts, depths, order } = this;
    let hasClosed = false;
    for (let i = first; cuts[i] < to; i++) if (depths[i] < order && ++depths[i] === order) hasClosed = true;
    if (hasClosed) this.joinClosed();
  }

  /** Returns the stretch that starts there, or the closed one that holds the direction. */
  private cutAt(direction: number): number {
    if (direction === TURN) return this.size;
    const stretch = this.stretchAt(direction);
    if (this.depths[stretch] === this.order || this.cuts[stretch] === direction) return stretch;
    if (++this.size === this.cuts.length) {
      this.cuts = withCapacity(this.cuts, 2 * this.size);
      this.depths = withCapacity(this.depths, 2 * this.size);
    }
    const { cuts, depths } = this;
    for (let i = this.size; i > stretch; i--) {
      cuts[i] = cuts[i - 1];
      depths[i] = depths[i - 1];
    }
    cuts[stretch + 1] = direction;
    return stretch + 1;
  }

  private joinClosed(): void {
    const { cuts, depths, order } = this;
    let kept = 1;
    for (let i = 1; i < this.size; i++) {
      if (depths[i] === order && depths[kept - 1] === order) continue;
      cuts[kept] = cuts[i];
      depths[kept++] = depths[i];
    }
    cuts[kept] = TURN;
    this.size = kept;
  }
}
