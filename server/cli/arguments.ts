import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { HullstreamError, type ErrorCode } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import { SECRET_VARIABLE } from '../access/settings.ts';
import { readConfig, type Config } from '../config.ts';
import { SASL_MECHANISMS } from '../log/kafka/cluster.ts';

export const FILE_HELP = 'CSV, NDJSON, JSON, GeoJSON, msgpack, Parquet or xlsx, gzipped or not';

const DEFAULT_CONFIG = 'hullstream.json';

const EXTENSIONS = /(?<=.)(?:\.(?:gz|[ctp]sv|txt|parquet|xlsx|(?:nd|geo)*json[ls]?|msgpack|mpk))+$/i;

/** A file's name without its extensions. Other dots stay, so `2024.01.csv` and `2024.02.csv` remain two. */
export function datasetNameOf(path: string): string {
  const name = basename(path);
  return name.replace(EXTENSIONS.test(name) ? EXTENSIONS : /(?<=.)\.[^.]*$/, '');
}

export function toList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

/** The value of a flag that takes JSON, or `@FILE`. */
export function jsonArgument(argument: string, flag: string, code: ErrorCode): unknown {
  try {
    return JSON.parse(argument.startsWith('@') ? readFileSync(argument.slice(1), 'utf8').trim() : argument);
  } catch (cause) {
    throw new HullstreamError(code, `${flag}: ${(cause as Error).message}`, { cause });
  }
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

export function insecureOption(): Option {
  return new Option('--insecure', 'serve a network or a proxy without tokens: anyone there may do anything');
}

export function configOption(): Option {
  return new Option('--config <file>', `the configuration (default: ${DEFAULT_CONFIG}, if there is one)`);
}

export async function configAt(given: string | undefined): Promise<Config> {
  const path = given ?? (existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
  return path === undefined ? {} : readConfig(path);
}

export interface AuthOptions {
  secretFile?: string;
  jwks?: string;
}

export function secretFileOption(): Option {
  return new Option(
    '--secret-file <file>',
    `holds the secret that tokens are signed with (default: ${SECRET_VARIABLE})`,
  );
}

/** The configuration's `auth` with the flags over it. A secret in the environment is enough to turn it on. */
export function authFrom({ secretFile, jwks }: AuthOptions, configured?: Config['auth']): Config['auth'] {
  if ((configured ?? secretFile ?? jwks ?? process.env[SECRET_VARIABLE]) === undefined) return undefined;
  return {
    ...configured,
    ...(secretFile !== undefined && { secret: undefined, secretFile }),
    jwks: jwks ?? configured?.jwks,
  };
}
