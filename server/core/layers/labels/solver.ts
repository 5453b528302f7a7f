import type { Highs } from 'highs';
import type { Program } from '../../geometry/labels/program.ts';
import { waitFor, type Work } from '../../geometry/work.ts';
import type { Task } from '../threads.ts';

/** In a variable, so that a bundle of `hullstream/geometry` leaves the solver out. */
const PACKAGE: string = 'highs';
/** The solver's tolerances are absolute, so the greatest gain is scaled to this. */
const GREATEST_GAIN = 1e6;

interface Job {
  readonly programs: readonly Program[];
  /** For all of them together. */
  readonly seconds: number;
}

let loading: Promise<Highs> | undefined;

async function load(): Promise<Highs> {
  const module = (await import(/* @vite-ignore */ /* webpackIgnore: true */ PACKAGE)) as { default(): Promise<Highs> };
  return module.default();
}

/** Undefined if the time runs out. The solver has one thread and a fixed seed, so it always picks the same optimum. */
function solve(highs: Highs, program: Program, seconds: number): Float64Array | undefined {
  const { gains, isWhole, starts, indices, values, limits } = program;
  const { objectiveSense, variableType, modelStatus } = highs.constants;
  const [numCols, numRows] = [gains.length, limits.length];
  const greatest = gains.reduce((most, gain) => Math.max(most, gain), Number.MIN_VALUE);
  const data = {
    numCols,
    numRows,
    sense: objectiveSense.maximize,
    colCost: gains.map((gain) => GREATEST_GAIN * (gain / greatest)),
    colLower: new Float64Array(numCols),
    colUpper: new Float64Array(numCols).fill(1),
    rowLower: new Float64Array(numRows).fill(-highs.infinity),
    rowUpper: limits,
    matrix: { format: 'csr' as const, numRows, numCols, starts, indices, values },
    integrality: isWhole.map((whole) => (whole ? variableType.integer : variableType.continuous)),
  };
  return highs.withModel(data, (model) => {
    model.options.set({ output_flag: false, mip_rel_gap: 0, time_limit: seconds });
    const { modelStatus: status } = model.run();
    if (status === modelStatus.timeLimit) return undefined;
    if (status !== modelStatus.optimal) throw new Error(`HiGHS ended with status ${status}`);
    return model.getSolution().colValue;
  });
}

/** A solution for each program, or none if the time runs out. */
export const solvePrograms: Task<Job, Float64Array[] | undefined> = {
  module: import.meta.url,
  name: 'solvePrograms',
  *run({ programs, seconds }): Work<Float64Array[] | undefined> {
    const highs = yield* waitFor((loading ??= load()));
    const deadline = performance.now() + 1000 * seconds;
    const solutions: Float64Array[] = [];
    for (const program of programs) {
      const solution = solve(highs, program, Math.max(0, deadline - performance.now()) / 1000);
      if (!solution) return undefined;
      yield solutions.push(solution) / programs.length;
    }
    return solutions;
  },
};
