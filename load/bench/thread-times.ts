// Processor time by thread, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';
import type { Timing } from '../generator/load.ts';
import { shown, sum } from './harness.ts';
import { acrossRun } from './scenario.ts';
import type { Launched } from './served.ts';

/** The environment for a server whose threads are to be told apart. */
export const NAMED_THREADS = { NODE_OPTIONS: `--import ${new URL('./name-thread.js', import.meta.url).href}` };
const TICKS_PER_SECOND = 100;

/** In cores. `other` is the rest of the process: V8's compilers and collectors, libuv's pool, and jobs. */
export interface ThreadLoads {
  writer: number;
  gateway: number;
  workers: number[];
  other: number;
  all: number;
}

function readStat(folder: string): { name: string; seconds: number } {
  const text = readFileSync(`${folder}/stat`, 'utf8');
  const end = text.lastIndexOf(')');
  const [user, system] = text
    .slice(end + 2)
    .split(' ')
    .slice(11, 13)
    .map(Number);
  return { name: text.slice(text.indexOf('(') + 1, end), seconds: (user + system) / TICKS_PER_SECOND };
}

/** Between the warm-up and the end of a run that starts now. */
export async function threadLoadsDuring({ pid }: Launched, timing: Timing): Promise<ThreadLoads> {
  const read = (): Map<string, ReturnType<typeof readStat>> =>
    new Map([
      ['all', readStat(`/proc/${pid}`)],
      ...readdirSync(`/proc/${pid}/task`).map((id) => [id, readStat(`/proc/${pid}/task/${id}`)] as const),
    ]);
  const { before, after, seconds } = await acrossRun(timing, read);
  const loadOf = (id: string): number => ((after.get(id)?.seconds ?? 0) - (before.get(id)?.seconds ?? 0)) / seconds;
  const named = (wanted: string): number[] =>
    [...after].filter(([, { name }]) => name === wanted).map(([id]) => loadOf(id));
  const [gateways, workers] = [named('gateway'), named('views')];
  if (gateways.length !== 1 || workers.length === 0) throw new Error('The server’s threads could not be told apart');
  const [all, writer, [gateway]] = [loadOf('all'), loadOf(String(pid)), gateways];
  return { writer, gateway, workers, all, other: Math.max(0, all - writer - gateway - sum(workers)) };
}

export function describeThreads({ writer, gateway, workers, other, all }: ThreadLoads): string {
  const share = (load: number): string => `${shown((100 * load) / all)}%`;
  return (
    `of ${shown(all)} cores, the writer had ${share(writer)}, the gateway ${share(gateway)}, the view workers ` +
    `${workers.map(share).join(' and ')}, and other threads ${share(other)}`
  );
}

/**
 * The steps a second that so many cores would give, if a step cost each thread what it did in a run that answered `rate`.
 * The cores bound it, and so does the gateway, which is one thread. The writer's load follows the events, not the steps.
 */
export function projectedRate({ writer, gateway, all }: ThreadLoads, rate: number, cores: number): number {
  return rate * Math.min((cores - writer) / (all - writer), 1 / gateway);
}
