import type { IntList } from '../arrays.ts';
import { sweepArcs } from './arc-sweep.ts';
import type { Circles } from './circles.ts';
import { sizeOf } from './metric.ts';
import type { Findings, Window } from './pieces.ts';
import { Disc } from './points.ts';
import { sweepSquares, type Squares } from './square-sweep.ts';
import type { HeatCounter } from './tally.ts';

/** In steps: more than a radius and its square can be off. */
const SLACK = 2 ** -10;

/** The circles as curves that cut the plane. For `l1` the axes are x + y and y − x, which makes them squares. */
export class Arrangement implements Squares {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly radius: Float64Array;
  private readonly circles: Circles;
  /** Made when first swept. */
  private readonly discs = new Map<number, Disc>();

  constructor(circles: Circles) {
    const { metric, x, y, toX, toY } = (this.circles = circles);
    this.x = new Float64Array(x.length);
    this.y = new Float64Array(x.length);
    this.radius = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) {
      this.x[i] = metric === 'l1' ? x[i] + y[i] : x[i];
      this.y[i] = metric === 'l1' ? y[i] - x[i] : y[i];
      const size = sizeOf(metric, toX[i] - x[i], toY[i] - y[i]);
      this.radius[i] = metric === 'l2' ? Math.sqrt(size) : size;
    }
  }

  /** The circles that enclose anything, and a square round them whose side is a power of two. */
  whole(): { circles: Int32Array; window: Window } {
    const { x, y, radius } = this;
    const circles = Int32Array.from(x.keys()).filter((i) => radius[i] > 0);
    let [left, bottom, right, top] = [x[0], y[0], x[0], y[0]];
    for (const i of circles) {
      left = Math.min(left, x[i] - radius[i]);
      bottom = Math.min(bottom, y[i] - radius[i]);
      right = Math.max(right, x[i] + radius[i]);
      top = Math.max(top, y[i] + radius[i]);
    }
    [left, bottom] = [Math.floor(left) - 1.5, Math.floor(bottom) - 1.5];
    let side = 1;
    while (side < Math.max(right - left, top - bottom) + 1) side *= 2;
    return { circles, window: { left, bottom, right: left + side, top: bottom + side } };
  }

  /** Adds the circles that hold all of a square window to the tally, and lists those that may cross it. */
  sift(circles: Int32Array, { left, bottom, right, top }: Window, tally: HeatCounter, crossing: IntList): void {
    const { x, y, radius } = this;
    const [middleX, middleY, half] = [(left + right) / 2, (bottom + top) / 2, (right - left) / 2];
    const isRound = this.circles.metric === 'l2';
    crossing.length = 0;
    for (let i = 0; i < circles.length; i++) {
      const circle = circles[i];
      const dx = Math.abs(x[circle] - middleX);
      const dy = Math.abs(y[circle] - middleY);
      const outer = radius[circle] + SLACK;
      const inner = radius[circle] - SLACK;
      if (dx - half > outer || dy - half > outer) continue;
      if (isRound && dx > half && dy > half && (dx - half) ** 2 + (dy - half) ** 2 > outer * outer) continue;
      const isHeld = isRound ? (dx + half) ** 2 + (dy + half) ** 2 < inner * inner : Math.max(dx, dy) + half < inner;
      if (isHeld) tally.add(circle, 1);
      else crossing.push(circle);
    }
  }

  /** The tally must hold the circles round the window, and is left in any state. It yields the work that it does. */
  sweep(circles: Int32Array, window: Window, tally: HeatCounter, found: Findings): Generator<number, void, void> {
    if (this.circles.metric !== 'l2') return sweepSquares(this, circles, window, tally, found);
    const { x, y, toX, toY } = this.circles;
    const discs = Array.from(circles, (i) => {
      let disc = this.discs.get(i);
      if (!disc) this.discs.set(i, (disc = new Disc(i, x[i], y[i], toX[i], toY[i])));
      return disc;
    });
    return sweepArcs(discs, window, tally, found);
  }
}
