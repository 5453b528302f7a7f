import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import type { Usage } from './probe.ts';

const MAIN = new URL('../../server/cli/main.js', import.meta.url);
const PROBE = new URL('./probe.js', import.meta.url);

export interface Launched {
  url: string;
  pid: number;
  /** With `collect`, after a garbage collection on the main thread. */
  usage(request?: 'read' | 'collect'): Promise<Usage>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

export interface Served extends Launched {
  /** The sum of a Prometheus metric's series. */
  metric(name: string): Promise<number>;
}

/**
 * Runs a script in a process of its own, and resolves once it prints a line that ends in its URL. It is profiled if
 * this process is, with `--cpu-prof`.
 */
export async function launch(
  script: URL,
  args: readonly string[],
  settings: NodeJS.ProcessEnv = {},
): Promise<Launched> {
  const profiling = process.execArgv.filter((flag) => flag.startsWith('--cpu-prof'));
  const child = fork(script, args, {
    silent: true,
    env: { ...process.env, ...settings },
    execArgv: ['--expose-gc', '--import', PROBE.href, ...profiling],
  });
  const exited = once(child, 'close');
  let log = '';
  child.stderr?.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-4000)));
  const failure = exited.then(() => Promise.reject(new Error(`The server stopped: ${log}`)));
  const [line] = (await Promise.race([once(child.stdout as Readable, 'data'), failure])) as [Buffer];
  return {
    url: line.toString().trim().split(' ').slice(-1)[0],
    pid: Number(child.pid),
    async usage(request = 'read') {
      if (child.connected) child.send(request);
      const [usage] = (await Promise.race([once(child, 'message'), failure])) as [Usage];
      return usage;
    },
    async stop(signal) {
      child.kill(signal);
      await exited;
    },
  };
}

/** Runs `hullstream serve` on loopback, on a free port unless the arguments name one. */
export async function serve(args: readonly string[], settings?: NodeJS.ProcessEnv): Promise<Served> {
  const server = await launch(MAIN, ['serve', '--port', '0', ...args], settings);
  return {
    ...server,
    async metric(name) {
      const response = await fetch(`${server.url}/metrics`);
      const body = await response.text();
      if (!response.ok) throw new Error(`/metrics answered ${response.status}: ${body}`);
      const lines = body.split('\n');
      const series = lines.filter((text) => text.split(/[ {]/)[0] === name);
      if (series.length === 0) throw new Error(`The server has no metric ${name}`);
      return series.reduce((sum, text) => sum + Number(text.split(' ').at(-1)), 0);
    },
  };
}
