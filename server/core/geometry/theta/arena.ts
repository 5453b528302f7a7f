/** Hands out ranges of arrays that its owner keeps. Their sizes are powers of two, and released ones are used again. */
export class Arena {
  /** How long the arrays must be. */
  end = 0;
  private readonly free: number[][] = Array.from({ length: 33 }, () => []);

  allocate(size: number): number {
    return this.free[Math.clz32(size)].pop() ?? (this.end += size) - size;
  }

  release(start: number, size: number): void {
    this.free[Math.clz32(size)].push(start);
  }
}
