import { setImmediate as nextTurn } from 'node:timers/promises';

/** Parts long work into slices. Time counts whoever spends it: a reader, or what takes its output. */
export class SliceTimer {
  private readonly sliceMs: number;
  private readonly giveWay: () => Promise<unknown>;
  private sliceEnd: number;

  constructor(sliceMs = 10, giveWay: () => Promise<unknown> = nextTurn) {
    this.sliceMs = sliceMs;
    this.giveWay = giveWay;
    this.sliceEnd = performance.now() + sliceMs;
  }

  get isDue(): boolean {
    return performance.now() >= this.sliceEnd;
  }

  async pause(): Promise<void> {
    await this.giveWay();
    this.sliceEnd = performance.now() + this.sliceMs;
  }
}
