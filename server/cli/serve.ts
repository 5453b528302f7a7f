import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { HullstreamError } from '../../protocol/errors.ts';
import { parseDefinition, type Definition } from '../../protocol/schemas/definition.ts';
import { quote } from '../../protocol/suggest.ts';
import { parseConfig, type Config } from '../config.ts';
import type { Catalog } from '../datasets/catalog.ts';
import { datasetNameOf, FILE_HELP, partitionOption, partitionsFrom, toList } from './arguments.ts';
import { addDatasetFlags, definitionFromOptions, type DatasetOptions } from './dataset-flags.ts';
import { addKafkaFlags, kafkaFrom, type KafkaOptions } from './kafka-flags.ts';
import { runServer } from './run-server.ts';
import {
  authFrom,
  configAt,
  configOption,
  hostOption,
  insecureOption,
  portOption,
  secretFileOption,
  type AuthOptions,
} from './server-flags.ts';

interface Options
  extends
    AuthOptions,
    DatasetOptions,
    KafkaOptions,
    Pick<Config, 'port' | 'host' | 'dataDir' | 'memory' | 'publicUrl' | 'insecure' | 'only' | 'drainMs' | 'workers'> {
  config?: string;
  cors?: string[];
  tlsCert?: string;
  tlsKey?: string;
  partition?: string[];
  topic?: string;
  replay?: number;
}

function toSpeed(text: string): number {
  const speed = Number(text.replace(/x$/, ''));
  if (!(speed > 0 && speed < Infinity)) throw new InvalidArgumentError('A speed is a number above 0, such as 60.');
  return speed;
}

function misuse(message: string): HullstreamError {
  return new HullstreamError('bad_definition', message);
}

/** The configuration file, with the flags over it. */
async function configFrom(options: Options): Promise<Config> {
  const config = await configAt(options.config);
  const { port, host, dataDir, publicUrl, insecure, only, drainMs, workers, tlsCert, tlsKey } = options;
  const memory = dataDir === undefined ? options.memory : false;
  const flags = {
    port,
    host,
    dataDir,
    memory,
    publicUrl,
    insecure,
    only,
    drainMs,
    workers,
    kafka: kafkaFrom(options, config.kafka),
    auth: authFrom(options, config.auth),
    cors: options.cors && { origins: options.cors },
    tls: (tlsCert ?? tlsKey) && { cert: tlsCert ?? config.tls?.cert, key: tlsKey ?? config.tls?.key },
  };
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  const partitions = partitionsFrom(options.partition, config.partitions);
  return parseConfig({ ...config, ...Object.fromEntries(given), partitions }, 'options');
}

/** The data sets that the command line names, each over the configuration's entry of its name. */
function namedDatasets(files: string[], options: Options, config: Config): Map<string, Definition> {
  const flags = definitionFromOptions(options);
  const configured = new Map(Object.entries(config.datasets ?? {}));
  const datasets = new Map<string, Definition>();
  const add = (name: string, source: Definition): void => {
    if (datasets.has(name)) throw misuse(`two data sets would be named ${quote(name)}: name them in a configuration`);
    datasets.set(name, parseDefinition({ ...configured.get(name), ...flags, ...source }));
  };
  for (const file of files) add(datasetNameOf(file), { file: resolve(file) });
  const { topic } = options;
  if (topic !== undefined) add(topic, { kafka: { ...configured.get(topic)?.kafka, ...flags.kafka, topic } });
  if (datasets.size === 0 && Object.keys(flags).length > 0) {
    throw misuse('the flags of a definition need a FILE or a --topic to apply to');
  }
  return datasets;
}

async function replay(catalog: Catalog, name: string, definition: Definition, speed: number): Promise<() => void> {
  const dataset = await catalog.defineReplay(name, definition);
  const recording = await dataset.record();
  return () => dataset.supervise(dataset.play(recording, speed));
}

async function serve(files: string[], options: Options): Promise<void> {
  const config = await configFrom(options);
  const named = namedDatasets(files, options, config);
  const served = Object.entries(config.datasets ?? {}).filter(([name]) => config.only?.includes(name) ?? true);
  const datasets = [...new Map([...served, ...named])];
  const speed = options.replay;
  if (speed !== undefined && datasets.every(([, { file }]) => file === undefined))
    throw misuse('--replay needs a FILE');

  await runServer(config, async ({ catalog }) => {
    const plays = await Promise.all(
      datasets.map(async ([name, definition]) => {
        if (speed !== undefined && definition.file !== undefined) return replay(catalog, name, definition, speed);
        await catalog.define(name, definition, { mayReread: named.has(name) && !definition.kafka });
        return undefined;
      }),
    );
    for (const play of plays) play?.();
  });
}

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('serve data sets over HTTP and WebSocket')
    .argument('[files...]', `${FILE_HELP}; each becomes a data set of its name`)
    .addOption(configOption())
    .addOption(portOption())
    .addOption(hostOption())
    .addOption(secretFileOption())
    .option('--jwks <url>', 'accept tokens that are signed with the keys at this URL')
    .addOption(insecureOption())
    .option('--cors <origins>', 'other sites whose pages may call, as https://HOST,…', toList)
    .option('--tls-cert <file>', 'serve https and wss with this PEM certificate chain')
    .option('--tls-key <file>', 'the certificate’s PEM key')
    .option('--data-dir <directory>', 'where definitions and events are stored (default: .hullstream)')
    .addOption(new Option('--memory', 'store nothing').conflicts('dataDir'))
    .addOption(partitionOption())
    .option(
      '--workers <n>',
      'threads that compute views; 0 runs the whole server on one (default: by the cores)',
      Number,
    )
    .option('--only <names>', 'serve only these data sets, as NAME,…', toList)
    .option(
      '--drain-ms <ms>',
      'how long to serve on after SIGTERM, with /readyz failing (default: 5000 with Kafka)',
      Number,
    );
  addKafkaFlags(command)
    .option(
      '--kafka-prefix <prefix>',
      'starts the names of the server’s own topics; replicas share it (default: hullstream)',
    )
    .option('--kafka-replication-factor <n>', 'replicas for the server’s own topics (default: up to 3)', Number)
    .option('--schema-registry <url>', 'a Confluent schema registry, for Avro records')
    .option('--topic <topic>', 'a Kafka topic to serve as a data set of its name; needs --retention')
    .option(
      '--replay <speed>',
      'play the files’ events in time order, so many times faster than they happened',
      toSpeed,
    )
    .option('--public-url <url>', 'the base URL by which users reach the server, such as https://example.org/geo/');
  return addDatasetFlags(command).action(serve);
}
