import { withCapacity } from '../arrays.ts';
import { compareLengths } from '../vectors.ts';
import { Grid } from './grid.ts';

/** The room that one label takes, in whole steps. A disc's width and height are its diameter. */
export interface Footprint {
  readonly width: number;
  readonly height: number;
  readonly isDisc: boolean;
}

/**
 * Labels in columns, each with its box: it shows in the windows that hold its `time` but neither its `start` nor its
 * `end`. A label whose start and end are its own time has no box, which is how each one begins.
 */
export class LabelSet {
  readonly footprint: Footprint;
  readonly grid: Grid;
  size = 0;
  x = new Int32Array(0);
  y = new Int32Array(0);
  cell = new Int32Array(0);
  /** What the caller knows the label by. */
  tag = new Int32Array(0);
  time = new Float64Array(0);
  /** Never negative. */
  weight = new Float64Array(0);
  hash = new Float64Array(0);
  start = new Float64Array(0);
  end = new Float64Array(0);

  constructor(footprint: Footprint, capacity = 0) {
    this.footprint = footprint;
    this.grid = new Grid(footprint.width, footprint.height);
    this.reserve(capacity);
  }

  get capacity(): number {
    return this.x.length;
  }

  get bytes(): number {
    return 56 * this.capacity + this.grid.bytes;
  }

  add(x: number, y: number, time: number, weight: number, hash: number, tag: number): number {
    const label = this.size++;
    if (label === this.capacity) this.reserve(this.size);
    this.x[label] = x;
    this.y[label] = y;
    this.cell[label] = this.grid.add(x, y);
    this.tag[label] = tag;
    this.time[label] = this.start[label] = this.end[label] = time;
    this.weight[label] = weight;
    this.hash[label] = hash;
    return label;
  }

  /** Labels that only touch do not overlap. */
  overlap(a: number, b: number): boolean {
    const { width, height, isDisc } = this.footprint;
    const dx = Math.abs(this.x[a] - this.x[b]);
    const dy = Math.abs(this.y[a] - this.y[b]);
    return dx < width && dy < height && (!isDisc || compareLengths(dx, dy, width, 0) < 0);
  }

  /** The heavier comes first, then the smaller hash. The order of arrival decides only between twins. */
  outranks(a: number, b: number): boolean {
    const { weight, hash } = this;
    if (weight[a] !== weight[b]) return weight[a] > weight[b];
    if (hash[a] !== hash[b]) return hash[a] < hash[b];
    return (this.x[a] - this.x[b] || this.y[a] - this.y[b] || this.time[a] - this.time[b] || a - b) < 0;
  }

  hasBox(label: number): boolean {
    return this.start[label] < this.time[label];
  }

  clearBox(label: number): void {
    this.start[label] = this.end[label] = this.time[label];
  }

  isShown(label: number, from: number, to: number): boolean {
    return this.start[label] < from && this.end[label] >= to && this.time[label] >= from && this.time[label] < to;
  }

  private reserve(capacity: number): void {
    for (const name of ['x', 'y', 'cell', 'tag'] as const) this[name] = withCapacity(this[name], capacity);
    for (const name of ['time', 'weight', 'hash', 'start', 'end'] as const) {
      this[name] = withCapacity(this[name], capacity);
    }
  }
}
