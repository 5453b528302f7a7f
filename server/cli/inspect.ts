import { Command } from 'commander';
import { errorBody } from '../../protocol/errors.ts';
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
    const print = (value: unknown): unknown => process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
    const { rows } = await EventFile.open(file, DEFAULT_LIMITS, { given });
    const report = await inspectRows(rows, given).catch((error: unknown) => {
      if (errorBody(error).choices) print({ error: errorBody(error) });
      throw error;
    });
    print(report);
    expectAccepted(file, report.accepted, report.rejected);
  });
}
