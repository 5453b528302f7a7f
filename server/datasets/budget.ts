import { HullstreamError } from '../../protocol/errors.ts';
import { availableBytes, type Limits } from '../limits.ts';

/** Memory that several owners share. Each says how much it holds, and asks before it takes more. */
export class MemoryBudget {
  used = 0;
  /** When it last refused, by `performance.now()`. */
  refusedAt = -Infinity;
  private readonly limit: number;
  private readonly refusal: string;
  private readonly held = new Map<object, number>();

  constructor(limit: number, refusal: string) {
    this.limit = limit;
    this.refusal = refusal;
  }

  get isSpent(): boolean {
    return this.used >= this.limit;
  }

  set(owner: object, bytes: number): void {
    this.used += bytes - (this.held.get(owner) ?? 0);
    if (bytes > 0) this.held.set(owner, bytes);
    else this.held.delete(owner);
  }

  /**
   * Adds to what an owner holds, unless there is no room for that. Where room is short, `freed` says how much memory the
   * owner's change gives back. That is not available at once, so the limit can be passed until the next compaction.
   */
  claim(owner: object, bytes: number, freed = (): number => 0): void {
    const held = bytes + (this.held.get(owner) ?? 0);
    if (bytes > 0 && this.used + bytes > this.limit) {
      this.refusedAt = performance.now();
      const credit = freed();
      if (credit < held && this.used + bytes - credit > this.limit) this.expectRoom(bytes);
    }
    this.set(owner, held);
  }

  expectRoom(bytes = 1): void {
    if (bytes === 0 || this.used + bytes <= this.limit) return;
    this.refusedAt = performance.now();
    throw new HullstreamError('limit_exceeded', this.refusal);
  }
}

export interface MemoryBudgets {
  events: MemoryBudget;
  /** For the copies that narrow access scopes see. */
  scopedCopies: MemoryBudget;
}

/** `indexBytes` must have been given its default. */
export function createBudgets({ storeBytes, indexBytes }: Limits): MemoryBudgets {
  const limit = storeBytes || Math.floor(availableBytes() / 3);
  const advice = 'shorten a "retention", drop a data set or raise the limit';
  return {
    events: new MemoryBudget(limit, `more events would take more than ${limit} bytes (limits.storeBytes): ${advice}`),
    scopedCopies: new MemoryBudget(
      indexBytes,
      `the events that tokens see take more than ${indexBytes} bytes (limits.indexBytes)`,
    ),
  };
}
