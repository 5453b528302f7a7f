import { Command, Option } from 'commander';
import { HullstreamError } from '../../../protocol/errors.ts';
import { parseConfig, readConfig } from '../../config.ts';
import { EventFile } from '../../datasets/file.ts';
import { logOutcome } from '../../datasets/outcome.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import { createLogger } from '../../logger.ts';
import { datasetNameOf, FILE_HELP } from '../arguments.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from '../dataset-flags.ts';
import { addKafkaFlags, kafkaFrom, type KafkaOptions } from '../kafka-flags.ts';
import { percent, withProgress } from '../progress.ts';
import { topicDestination, type Destination } from './destination.ts';
import { serverDestination, TOKEN_VARIABLE } from './remote.ts';
import { Upload } from './upload.ts';

interface Options extends DatasetOptions, KafkaOptions {
  to?: string;
  config?: string;
  topic?: string;
}

async function destinationOf(path: string, options: Options): Promise<Destination> {
  const { to, topic, config } = options;
  if (to !== undefined) return serverDestination(to, datasetNameOf(path));
  const configured = config === undefined ? undefined : (await readConfig(config)).kafka;
  const { kafka: cluster } = parseConfig({ kafka: kafkaFrom(options, configured) }, 'options');
  if (cluster && topic !== undefined) return topicDestination(cluster, topic);
  throw new HullstreamError('bad_request', 'give --to URL, or --kafka BROKERS and --topic TOPIC');
}

async function ingest(path: string, options: Options): Promise<void> {
  const flags = definitionFromOptions(options);
  const destination = await destinationOf(path, options);
  const logger = createLogger({ isPlain: true });
  const given = await destination.definition(flags);
  // The `crs` of an existing data set was not given for this file, so it does not override what the file declares.
  const origin = given.crs === flags.crs ? 'file' : 'stream';
  const file = await EventFile.open(path, DEFAULT_LIMITS, { given, origin });
  const upload = new Upload(destination);
  const { report, rejections } = upload;

  async function send(): Promise<void> {
    const resolved = await file.infer(given);
    for (const note of resolved.notes) logger.info(note);
    for (const warning of resolved.warnings) logger.warn(warning);
    await destination.prepare?.(resolved);
    await upload.run(file.rows, resolved);
  }

  try {
    await withProgress(() => `${percent(file.shareRead)}, ${report.accepted.toLocaleString('en')} events`, send());
  } finally {
    await destination.close?.();
  }
  logOutcome(logger, `sent ${path}`, report.accepted, rejections.summary().counts, report.errors);
  process.stdout.write(`${JSON.stringify(report)}\n`);
  if (report.accepted === 0) process.exitCode = 1;
}

export function ingestCommand(): Command {
  const to = new Option(
    '--to <url>',
    `a server’s URL, or a data set’s: …/v1/datasets/NAME; a token comes from ${TOKEN_VARIABLE}`,
  );
  const command = new Command('ingest')
    .description('send a file’s events to a running server or to a Kafka topic')
    .argument('<file>', FILE_HELP)
    .addOption(to.conflicts(['kafka', 'topic', 'config']));
  addKafkaFlags(command)
    .option('--config <file>', 'a configuration whose "kafka" says how to connect')
    .option('--topic <topic>', 'the topic to write to');
  return addDatasetFlags(command).action(ingest);
}
