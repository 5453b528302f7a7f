import { withCapacity } from '../arrays.ts';
import { firstAtLeast } from './search.ts';

/**
 * Steps, each a start and an end in time, of which none makes another redundant: so both ascend. A window holds a step
 * if it starts no later and ends after it.
 */
export class Staircase {
  private starts = new Float64Array(0);
  private ends = new Float64Array(0);
  private length = 0;
  /** The step that was last found to cover another. A sweep asks about the same one many times. */
  private hint = 0;

  get bytes(): number {
    return this.starts.byteLength + this.ends.byteLength;
  }

  fitsIn(from: number, to: number): boolean {
    const step = firstAtLeast(this.starts, from, 0, this.length);
    return step < this.length && this.ends[step] < to;
  }

  /** Whether every window that holds this step holds one of the staircase's. */
  covers(start: number, end: number): boolean {
    const { starts, ends, length, hint } = this;
    if (hint < length && starts[hint] >= start && ends[hint] <= end) return true;
    this.hint = firstAtLeast(starts, start, 0, length);
    return this.hint < length && ends[this.hint] <= end;
  }

  /** Adds a step that is not covered, in place of those that it covers. */
  add(start: number, end: number): void {
    const place = firstAtLeast(this.ends, end, 0, this.length);
    let kept = place;
    while (kept < this.length && this.starts[kept] <= start) kept++;
    const length = this.length + place + 1 - kept;
    this.starts = withCapacity(this.starts, length).copyWithin(place + 1, kept, this.length);
    this.ends = withCapacity(this.ends, length).copyWithin(place + 1, kept, this.length);
    this.starts[place] = start;
    this.ends[place] = end;
    this.length = length;
    this.hint = place;
  }
}
