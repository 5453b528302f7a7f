import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { temporaryDirectory } from '../support/cli.ts';

/** It ends with the running test. */
export async function startProcess([command, ...args]: string[]) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn(command, args, { env, stdio: ['ignore', 'ignore', 'inherit'] });
  await once(child, 'spawn');
  onTestFinished(async () => void (child.kill() && (await once(child, 'exit'))));
}

/** Starts nginx with this inside its `http` block. It may not be listening yet. */
export async function startNginx(site: string) {
  const directory = temporaryDirectory();
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const main = `daemon off; master_process off; pid pid; error_log stderr emerg; events {}`;
  writeFileSync(join(directory, 'nginx.conf'), `${main} http { access_log off; ${scratch.join(' ')}\n${site} }`);
  await startProcess(['nginx', '-e', 'stderr', '-p', directory, '-c', 'nginx.conf']);
}
