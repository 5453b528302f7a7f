/** For each partition, the offset that comes next. */
export type Offsets = ReadonlyMap<number, number>;

/** Where a reader stopped, with what it takes to tell later whether the log still goes on from there. It is stored. */
export interface Bookmark {
  offsets: [partition: number, offset: number][];
  /** Kafka's id of the topic. */
  topicId?: string;
  /** The leader epoch of the last record that was read. */
  epochs?: [partition: number, epoch: number][];
  /** The last time, in epoch milliseconds, at which the partition held nothing that is still unread. */
  completeAt?: [partition: number, time: number][];
}

/** How far a reader has come in its log, and what is in its way. */
export class Progress {
  /** Why the log cannot be read now. */
  problem: string | undefined;
  /** Why entries that were wanted will never be read. */
  gap: string | undefined;
  /** Whether many entries are waiting for the reader at this moment. */
  hasBacklog = false;
  topicId: string | undefined;
  /** Called after any change. */
  onChange = (): void => undefined;

  private next = new Map<number, number>();
  private epochs = new Map<number, number>();
  private completions = new Map<number, number>();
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

  epochOf(partition: number): number | undefined {
    return this.epochs.get(partition);
  }

  /** See `Bookmark`. */
  completeAt(partition: number): number {
    return this.completions.get(partition) ?? 0;
  }

  noteComplete(partition: number, time: number): void {
    this.completions.set(partition, time);
  }

  moveTo(partition: number, offset: number, epoch?: number): void {
    this.next.set(partition, offset);
    if (epoch !== undefined) this.epochs.set(partition, epoch);
    this.changed();
  }

  /** A log moves on only after its reader has returned, so the reader names the last entry that it has taken. */
  bookmark(lastTaken?: { partition: number; offset: number; epoch?: number }): Bookmark {
    const [offsets, epochs] = [new Map(this.next), new Map(this.epochs)];
    if (lastTaken && lastTaken.offset >= (offsets.get(lastTaken.partition) ?? 0)) {
      offsets.set(lastTaken.partition, lastTaken.offset + 1);
      if (lastTaken.epoch !== undefined) epochs.set(lastTaken.partition, lastTaken.epoch);
    }
    return { offsets: [...offsets], topicId: this.topicId, epochs: [...epochs], completeAt: [...this.completions] };
  }

  resume({ offsets, topicId, epochs, completeAt }: Bookmark): void {
    [this.next, this.epochs, this.completions] = [new Map(offsets), new Map(epochs), new Map(completeAt)];
    this.topicId = topicId;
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
