import { Command } from 'commander';
import { EventFile } from '../datasets/file.ts';
import { inspectRows } from '../ingest/inspect.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import { FILE_HELP } from './arguments.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from './dataset-flags.ts';
import { expectAccepted } from './outcome.ts';

export function inspectCommand(): Command {
  const command = new Command('inspect')
    .description('print a file’s inferred definition, its counts and its rejected rows, as JSON')
    .argument('<file>', FILE_HELP);
  return addDatasetFlags(command).action(async (file: string, options: DatasetOptions) => {
    const given = definitionFromOptions(options);
    const report = await inspectRows((await EventFile.open(file, DEFAULT_LIMITS, { given })).rows, given);
    process.stdout.write(`${JSON.stringify(report, undefined, 2)}\n`);
    expectAccepted(file, report.accepted, report.rejected);
  });
}
