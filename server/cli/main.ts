#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { HullstreamError } from '../../protocol/errors.ts';
import { printable } from '../logger.ts';
import { demoCommand } from './demo/command.ts';
import { ingestCommand } from './ingest/command.ts';
import { inspectCommand } from './inspect.ts';
import { loadCommand } from './load.ts';
import { queryCommand } from './query.ts';
import { serveCommand } from './serve.ts';
import { simplifyCommand } from './simplify.ts';
import { tokenCommand } from './token.ts';

const { version, description } = createRequire(import.meta.url)('hullstream/package.json') as Record<string, string>;
const program = new Command('hullstream').description(description).version(version).enablePositionalOptions();
const commands = [
  serveCommand,
  queryCommand,
  inspectCommand,
  ingestCommand,
  simplifyCommand,
  tokenCommand,
  loadCommand,
  demoCommand,
];
for (const command of commands) program.addCommand(command());

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof HullstreamError)) throw error;
  process.stderr.write(`error: ${printable(error.message)} (${error.code})\n`);
  process.exitCode = 1;
}
