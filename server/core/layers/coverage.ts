import type { Selection } from '../store/selection.ts';
import { isSliding } from '../store/window.ts';
import type { LayerInput } from './layer.ts';

/** A sliding window counts as being dragged for so many updates after its span last changed. */
const UPDATES_PER_DRAG = 256;
/** An index is replaced once it has taken in this many times the events that views can ask for, and SPARE more. */
const MOST_TAKEN_PER_EVENT = 2;
const SPARE_EVENTS = 4096;

/** How far back in time one view is expected to ask. A wrong guess makes an answer slower, and never wrong. */
export class Lookback {
  private windowKey: string | undefined;
  private updatesSinceDrag = Infinity;

  /** Call it once in each update. A fixed window may be dragged anywhere, but a sliding one only moves forward. */
  follow({ selection, windowKey }: Pick<LayerInput<unknown>, 'selection' | 'windowKey'>): number {
    this.updatesSinceDrag = windowKey === (this.windowKey ?? windowKey) ? this.updatesSinceDrag + 1 : 0;
    this.windowKey = windowKey;
    return isSliding(windowKey) && this.updatesSinceDrag >= UPDATES_PER_DRAG ? selection.from : -Infinity;
  }

  clone(): Lookback {
    return Object.assign(new Lookback(), this as object);
  }
}

/**
 * The time that an index over many windows covers: from a fixed start onwards. Events that expire or slide out of every
 * window stay in the index, since building another now and then costs far less than taking each one out.
 */
export class Coverage {
  readonly from: number;
  /** How many of the store's rows the index has been offered, whatever its filter. */
  private taken = 0;

  constructor(from: number) {
    this.from = from;
  }

  /** The events that the index holds at a selection's moment. */
  of(moment: Selection): Selection {
    return moment.with({ window: { from: this.from, to: Infinity } });
  }

  noteBuild(moment: Selection): void {
    this.taken = this.of(moment).windowSize;
  }

  noteMove(earlier: Selection, later: Selection): void {
    this.taken += later.size - earlier.size;
  }

  /** Whether it has every live event from a time on. */
  reaches(from: number, { horizon }: Selection): boolean {
    return this.from <= Math.max(from, horizon);
  }

  /** Whether it has those events, and not too many others. */
  suits(from: number, moment: Selection): boolean {
    const needed = new Coverage(from).of(moment).windowSize;
    return this.reaches(from, moment) && this.taken <= MOST_TAKEN_PER_EVENT * needed + SPARE_EVENTS;
  }
}
