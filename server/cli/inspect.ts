import { createReadStream } from 'node:fs';
import { Command } from 'commander';
import { inspectRows } from '../ingest/inspect.ts';
import { readRows } from '../ingest/read.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from './dataset-flags.ts';

export function inspectCommand(): Command {
  const command = new Command('inspect')
    .description('print a file’s inferred definition, its counts and its rejected rows, as JSON')
    .argument('<file>', 'CSV, NDJSON, JSON, GeoJSON or msgpack, gzipped or not');
  return addDatasetFlags(command).action(async (file: string, options: DatasetOptions) => {
    const report = await inspectRows(
      () => readRows(createReadStream(file), { name: file }),
      definitionFromOptions(options),
    );
    process.stdout.write(`${JSON.stringify(report, undefined, 2)}\n`);
  });
}
