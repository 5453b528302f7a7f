import { basename } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Config } from '../config.ts';
import { SASL_MECHANISMS } from '../log/kafka/cluster.ts';

export const FILE_HELP = 'CSV, NDJSON, JSON, GeoJSON, msgpack, Parquet or xlsx, gzipped or not';

const EXTENSIONS = /(?<=.)(?:\.(?:gz|[ctp]sv|txt|parquet|xlsx|(?:nd|geo)*json[ls]?|msgpack|mpk))+$/i;

/** A file's name without its extensions. Other dots stay, so `2024.01.csv` and `2024.02.csv` remain two. */
export function datasetNameOf(path: string): string {
  const name = basename(path);
  return name.replace(EXTENSIONS.test(name) ? EXTENSIONS : /(?<=.)\.[^.]*$/, '');
}

export function toList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

export function partitionOption(): Option {
  const help = 'GeoJSON features for density layers, named after the file by default; may be repeated';
  return new Option('--partition <[name=]file>', help).argParser<string[] | undefined>((text, earlier = []) => [
    ...earlier,
    text,
  ]);
}

/** The configuration's `partitions` with the flags over them. A flag replaces only the features of its namesake. */
export function partitionsFrom(flags: readonly string[] = [], configured?: Config['partitions']): Config['partitions'] {
  const named = new Map<string, { file: string }>();
  for (const flag of flags) {
    const [, name = datasetNameOf(flag), file = flag] = /^([^=/\\]+)=(.+)$/s.exec(flag) ?? [];
    if (named.has(name)) {
      throw new HullstreamError('bad_definition', `two partitions would be named ${quote(name)}: use NAME=FILE`);
    }
    const { id, planar } = configured?.[name] ?? {};
    named.set(name, { ...{ id, planar }, file });
  }
  return { ...configured, ...Object.fromEntries(named) };
}

export interface KafkaOptions {
  kafka?: string[];
  kafkaTls?: true;
  kafkaCa?: string;
  kafkaSasl?: string;
  kafkaPrefix?: string;
  schemaRegistry?: string;
}

export function addKafkaFlags(command: Command): Command {
  const sasl = new Option(
    '--kafka-sasl <mechanism>',
    'log in as HULLSTREAM_KAFKA_USERNAME with HULLSTREAM_KAFKA_PASSWORD',
  );
  return command
    .option('--kafka <brokers>', 'Kafka’s brokers, as HOST:PORT,…', toList)
    .option('--kafka-tls', 'connect to Kafka over TLS')
    .option('--kafka-ca <file>', 'connect over TLS, and trust the authority in this PEM file')
    .addOption(sasl.choices(SASL_MECHANISMS));
}

/** The configuration's `kafka` with the flags over it, still to be checked. */
export function kafkaFrom(options: KafkaOptions, configured?: Config['kafka']): object | undefined {
  const { kafka: brokers, kafkaTls, kafkaCa: ca, kafkaSasl: sasl, kafkaPrefix: prefix, schemaRegistry } = options;
  const files = typeof configured?.tls === 'object' ? configured.tls : undefined;
  const tls = ca === undefined ? (files ?? kafkaTls) : { ...files, ca };
  const given = Object.entries({ brokers, tls, sasl, prefix, schemaRegistry }).filter(
    ([, value]) => value !== undefined,
  );
  if (configured ?? brokers) return { ...configured, ...Object.fromEntries(given) };
  if (given.length > 0) throw new HullstreamError('bad_definition', 'the flags for Kafka need --kafka BROKERS');
  return undefined;
}

export function portOption(): Option {
  return new Option('--port <port>', 'the port to listen on; 0 picks a free one (default: 8080)').argParser((text) => {
    if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('A port is from 0 to 65535.');
    return Number(text);
  });
}

export function hostOption(): Option {
  return new Option('--host <host>', 'the address to listen on (default: 127.0.0.1)');
}
