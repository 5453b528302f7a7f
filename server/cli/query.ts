import { Command } from 'commander';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import type { Definition } from '../../protocol/schemas/definition.ts';
import { parsePatch } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import { createLocalEngine } from '../local-engine.ts';
import { memoryStorage } from '../log/memory.ts';
import { createLogger } from '../logger.ts';
import { loadPartitions } from '../ingest/partitions/load.ts';
import { datasetNameOf, FILE_HELP, jsonArgument, namedFile, partitionOption, partitionsFrom } from './arguments.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from './dataset-flags.ts';
import { expectAccepted } from './outcome.ts';
import { describeLoading, withProgress } from './progress.ts';

interface Options extends DatasetOptions {
  query: string;
  partition?: string[];
  facilities?: string;
  facilitiesDataset?: string;
}

/** The data sets to load, by name. The one that is queried comes first. */
function definitionsFrom(file: string, options: Options): Map<string, Definition & { file: string }> {
  const definitions = new Map([[datasetNameOf(file), { ...definitionFromOptions(options), file }]]);
  const { facilities, facilitiesDataset: dataset } = options;
  if (facilities === undefined) {
    if (dataset === undefined) return definitions;
    throw new HullstreamError('bad_definition', '--facilities-dataset needs --facilities FILE');
  }
  const { name, file: path } = namedFile(facilities);
  if (definitions.has(name)) {
    throw new HullstreamError(
      'bad_definition',
      `two data sets would be named ${quote(name)}: use --facilities NAME=FILE`,
    );
  }
  try {
    return definitions.set(name, { ...definitionFromOptions({ dataset }), file: path });
  } catch (cause) {
    const message = `--facilities-dataset: ${messageOf(cause).replace(/^--dataset: /, '')}`;
    throw new HullstreamError('bad_definition', message, { cause });
  }
}

async function query(file: string, options: Options): Promise<void> {
  const definitions = definitionsFrom(file, options);
  const asked = jsonArgument(options.query, '--query', 'bad_query');
  // A slip in the query should not have to wait for the file.
  parsePatch(asked);
  const logger = createLogger({ isPlain: true });
  const partitions = await loadPartitions(partitionsFrom(options.partition), (warning) => logger.warn(warning));
  const engine = createLocalEngine(memoryStorage(), {}, logger, partitions);
  const { catalog, gateway } = engine;
  try {
    for (const [name, definition] of definitions) {
      await withProgress(() => describeLoading(catalog), catalog.define(name, definition));
      const { events, rejected } = catalog.get(name).status();
      expectAccepted(definition.file, events, rejected);
    }
    process.stdout.write(`${JSON.stringify(await gateway.query(datasetNameOf(file), asked))}\n`);
  } finally {
    await engine.close();
  }
}

export function queryCommand(): Command {
  const command = new Command('query')
    .description('print the result of one query over a file, as JSON')
    .argument('<file>', FILE_HELP)
    .requiredOption('--query <json|@file>', 'the query')
    .addOption(partitionOption())
    .option('--facilities <[name=]file>', 'a second data set, for influence layers, named after the file by default')
    .option('--facilities-dataset <json|@file>', 'its definition');
  return addDatasetFlags(command).action(query);
}
