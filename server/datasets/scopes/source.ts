import type { Warning } from '../../../protocol/results.ts';
import type { ScopedSource } from '../source.ts';
import type { Store } from '../../core/store/store.ts';
import { clockOf } from '../retention.ts';
import type { ScopedCopy, ParentDataset } from './scoped-copy.ts';

/** One holder's use of a copy. */
export class ScopedCopySource implements ScopedSource {
  private readonly copy: ScopedCopy;
  private readonly parent: ParentDataset;
  private onRelease: (() => void) | undefined;

  constructor(copy: ScopedCopy, parent: ParentDataset, onRelease: () => void) {
    this.copy = copy;
    this.parent = parent;
    this.onRelease = onRelease;
  }

  get store(): Store {
    return this.copy.subset.store;
  }

  /** Fields that are inferred are unknown until its own first event. */
  get isDefined(): boolean {
    return this.parent.given().fields !== undefined || this.store.size > 0 || this.copy.position > 0;
  }

  get clock(): 'wall' | 'event' {
    return clockOf(this.parent.given());
  }

  get position(): number {
    return this.copy.position;
  }

  get hasBacklog(): boolean {
    return this.parent.hasBacklog();
  }

  get bytes(): number {
    return this.copy.bytes;
  }

  warnings(): Warning[] {
    return this.copy.warnings();
  }

  release(): void {
    this.onRelease?.();
    this.onRelease = undefined;
  }
}
