import { median, shown, type Figure } from './harness.ts';
import { INFLATING, PAST_LIMITS } from './limits/past.ts';
import { addEvents, SMALL_HEAP, timed, type Trial } from './limits/trial.ts';
import { serve } from './served.ts';

const RUNS = 3;
const EVENTS = 200_000;

async function answerTime(url: string, trial: Trial): Promise<number> {
  const runs: number[] = [];
  while (runs.length < RUNS) {
    const send = await trial.prepare({ url });
    runs.push(await timed(trial, send));
  }
  return median(runs);
}

async function worstOf(trials: Trial[], measure: (trial: Trial) => Promise<number>): Promise<Omit<Figure, 'name'>> {
  const results: [string, number][] = [];
  for (const trial of trials) results.push([trial.name, await measure(trial)]);
  results.sort((a, b) => b[1] - a[1]);
  return { value: results[0][1], unit: 'ms', detail: results.map(([name, ms]) => `${name} ${shown(ms)}`).join('; ') };
}

/** How soon input past a limit is refused, under a 512 MB heap. */
export async function refusalsBenchmark(): Promise<Figure[]> {
  // The server inherits it.
  process.env.NODE_OPTIONS = SMALL_HEAP;
  const server = await serve(['--memory']);
  const { url } = server;
  try {
    await addEvents(server, EVENTS);
    const refusal = (trial: Trial): Promise<number> => answerTime(url, trial);
    return [
      {
        name: `Slowest refusal past a limit, median of ${RUNS}`,
        atMost: 100,
        ...(await worstOf(PAST_LIMITS, refusal)),
      },
      {
        name: 'Slowest refusal of a file that unpacks past the limit',
        atMost: 100,
        ...(await worstOf(INFLATING, refusal)),
      },
    ];
  } finally {
    await server.stop();
  }
}
