import type { Work } from '../geometry/work.ts';

/** A computation from plain data to plain data, which a thread can do. */
export interface Task<Input, Output> {
  /** The `import.meta.url` of the module that exports it, and the name of that export. */
  readonly module: string;
  readonly name: string;
  /** It must not modify its input, which is a copy only on a thread. */
  run(input: Input): Work<Output>;
}

export interface Threads {
  /** Passes on the task's progress and its errors. Dropping the work cancels the task. */
  run<Input, Output>(task: Task<Input, Output>, input: Input): Work<Output>;
}

/** For where there are no threads, as in the plain functions. */
export const IN_PLACE: Threads = { run: (task, input) => task.run(input) };
