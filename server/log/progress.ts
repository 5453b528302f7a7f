/** For each partition, the offset that comes next. */
export type Offsets = ReadonlyMap<number, number>;

/** How far a reader has come in its log, and what is in its way. */
export class Progress {
  /** Why the log cannot be read now. */
  problem: string | undefined;
  /** Why entries that were wanted will never be read. */
  gap: string | undefined;
  /** Whether many entries are waiting for the reader at this moment. */
  hasBacklog = false;
  /** Called after any change. */
  onChange = (): void => undefined;

  private readonly next = new Map<number, number>();
  /** The ends as they were at the last look, at the one before, and at the first. */
  private ends: Offsets = new Map();
  private earlierEnds: Offsets = new Map();
  private atStart: { ends: Offsets; size: number } | undefined;
  private readonly waiters = new Set<() => void>();

  /** Entries known to exist and not yet read. */
  get lag(): number {
    return this.distanceTo(this.ends);
  }

  /** How much has been read of what the log held at the start, from 0 to 1. */
  get shareRead(): number {
    if (!this.atStart) return 0;
    return this.atStart.size === 0 ? 1 : 1 - this.distanceTo(this.atStart.ends) / this.atStart.size;
  }

  /** The newest entries are always on their way, so only those of the look before the last count. */
  get isBehind(): boolean {
    return this.shareRead < 1 || this.distanceTo(this.earlierEnds) > 0;
  }

  offsets(): Offsets {
    return new Map(this.next);
  }

  nextOffset(partition: number): number | undefined {
    return this.next.get(partition);
  }

  moveTo(partition: number, offset: number): void {
    this.next.set(partition, offset);
    this.changed();
  }

  sawEnds(ends: Offsets): void {
    [this.earlierEnds, this.ends] = [this.ends, ends];
    this.atStart ??= { ends, size: this.lag };
    this.changed();
  }

  setProblem(problem: string | undefined): void {
    this.problem = problem;
    this.changed();
  }

  hasReached(offsets: Offsets): boolean {
    return this.distanceTo(offsets) === 0;
  }

  /** Resolves to whether `isDone` came to hold before the abort or the timeout. */
  until(isDone: () => boolean, signal: AbortSignal, timeoutMs?: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', finish);
        this.waiters.delete(check);
        resolve(isDone());
      };
      const check = (): void => {
        if (isDone() || signal.aborted) finish();
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(finish, timeoutMs);
      signal.addEventListener('abort', finish);
      this.waiters.add(check);
      check();
    });
  }

  private distanceTo(offsets: Offsets): number {
    let distance = 0;
    for (const [partition, offset] of offsets) distance += Math.max(0, offset - (this.next.get(partition) ?? 0));
    return distance;
  }

  private changed(): void {
    this.onChange();
    for (const check of this.waiters) check();
  }
}
