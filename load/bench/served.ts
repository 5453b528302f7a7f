import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../server/cli/main.js', import.meta.url));

export interface Served {
  url: string;
  /** The sum of a Prometheus metric's series. */
  metric(name: string): Promise<number>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Runs `hullstream serve` on loopback in a process of its own, and resolves once it listens. */
export async function serve(args: readonly string[]): Promise<Served> {
  const child = spawn(process.execPath, [MAIN, 'serve', '--port', '0', ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-4000)));
  const failure = exited.then(() => Promise.reject(new Error(`The server stopped: ${log}`)));
  const [line] = (await Promise.race([once(child.stdout, 'data'), failure])) as [Buffer];
  const url = line.toString().trim().split(' ').slice(-1)[0];
  return {
    url,
    async metric(name) {
      const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
      const series = lines.filter((text) => text.split(/[ {]/)[0] === name);
      if (series.length === 0) throw new Error(`The server has no metric ${name}`);
      return series.reduce((sum, text) => sum + Number(text.split(' ').at(-1)), 0);
    },
    async stop(signal) {
      child.kill(signal);
      await exited;
    },
  };
}
