import { readFile } from 'node:fs/promises';
import { Command } from 'commander';
import { HullstreamError } from '../../protocol/errors.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';
import { createCore } from '../core.ts';
import { messageOf } from '../log/log.ts';
import { memoryStorage } from '../log/memory.ts';
import { createLogger } from '../logger.ts';
import { loadPartitions } from '../partitions/load.ts';
import { datasetNameOf, FILE_HELP, partitionOption, partitionsFrom } from './arguments.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from './dataset-flags.ts';
import { describeLoading, withProgress } from './progress.ts';

async function readQuery(argument: string): Promise<unknown> {
  try {
    return JSON.parse(argument.startsWith('@') ? (await readFile(argument.slice(1), 'utf8')).trim() : argument);
  } catch (cause) {
    throw new HullstreamError('bad_query', `--query: ${messageOf(cause)}`, { cause });
  }
}

async function query(file: string, options: DatasetOptions & { query: string; partition?: string[] }): Promise<void> {
  const definition = { ...definitionFromOptions(options), file };
  const asked = await readQuery(options.query);
  // A slip in the query should not have to wait for the file.
  parsePatch(asked);
  const name = datasetNameOf(file);
  const logger = createLogger({ isPlain: true });
  const partitions = await loadPartitions(partitionsFrom(options.partition), (warning) => logger.warn(warning));
  const core = createCore(memoryStorage(), {}, logger, partitions);
  const { catalog, engine } = core;
  try {
    await withProgress(() => describeLoading(catalog), catalog.define(name, definition));
    process.stdout.write(`${JSON.stringify(await engine.query(name, asked))}\n`);
  } finally {
    await core.close();
  }
}

export function queryCommand(): Command {
  const command = new Command('query')
    .description('print the result of one query over a file, as JSON')
    .argument('<file>', FILE_HELP)
    .requiredOption('--query <json|@file>', 'the query')
    .addOption(partitionOption());
  return addDatasetFlags(command).action(query);
}
