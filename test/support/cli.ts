import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export { freePort } from '../../load/kafka/broker.ts';

const MAIN = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));

interface Options {
  cwd?: string;
}

function spawnCli(args: string[], { cwd }: Options) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const finished = once(child, 'close').then(([status]) => ({ status: status as number | null, ...output }));
  return { child, output, finished };
}

/** Runs the built command to its end. */
export function runCli(args: string[], options: Options = {}) {
  return spawnCli(args, options).finished;
}

/** Starts `serve` or `demo`, and resolves once it listens. The caller must `stop` it. */
export async function startCli(args: string[], options: Options = {}) {
  const { child, output, finished } = spawnCli(args, options);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const announced = /^hullstream listening on (\S+)\n/.exec(output.stdout);
      if (announced) resolve(announced[1]);
    });
    void finished.then(({ status, stderr }) => reject(new Error(`hullstream exited with ${status}: ${stderr}`)));
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return finished;
  };
  return { url, output, stop, pid: child.pid! };
}

/** A directory that is removed when the running test ends. */
export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'hullstream-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
