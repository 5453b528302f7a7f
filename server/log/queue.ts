/** Runs tasks one at a time, in the order given. A failure reaches only its own caller. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();

  run<Value>(task: () => Value | Promise<Value>): Promise<Value> {
    const result = this.last.then(task);
    // Neither outcome is kept, since it may be large.
    this.last = Promise.allSettled([result]).then(() => undefined);
    return result;
  }
}
