import type { Warning } from '../../../protocol/results.ts';
import type { PartialSource } from '../source.ts';
import type { Store } from '../../store/store.ts';
import { clockOf } from '../retention.ts';
import type { Part, Whole } from './part.ts';

/** One holder's use of a part. */
export class PartSource implements PartialSource {
  private readonly part: Part;
  private readonly whole: Whole;
  private onRelease: (() => void) | undefined;

  constructor(part: Part, whole: Whole, onRelease: () => void) {
    this.part = part;
    this.whole = whole;
    this.onRelease = onRelease;
  }

  get store(): Store {
    return this.part.subset.store;
  }

  /** Fields that are inferred are unknown until its own first event. */
  get isDefined(): boolean {
    return this.whole.given().fields !== undefined || this.store.size > 0 || this.part.position > 0;
  }

  get clock(): 'wall' | 'event' {
    return clockOf(this.whole.given());
  }

  get position(): number {
    return this.part.position;
  }

  get hasBacklog(): boolean {
    return this.whole.hasBacklog();
  }

  get bytes(): number {
    return this.part.bytes;
  }

  warnings(): Warning[] {
    return this.part.warnings();
  }

  release(): void {
    this.onRelease?.();
    this.onRelease = undefined;
  }
}
