/** Runs tasks one at a time, in the order given. A failure reaches only its own caller. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();

  run<Value>(task: () => Value | Promise<Value>): Promise<Value> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }
}
