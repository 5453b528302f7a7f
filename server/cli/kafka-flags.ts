import { Option, type Command } from 'commander';
import { HullstreamError } from '../../protocol/errors.ts';
import type { Config } from '../config.ts';
import { SASL_MECHANISMS } from '../log/kafka/cluster.ts';
import { toList } from './arguments.ts';

export interface KafkaOptions {
  kafka?: string[];
  kafkaTls?: true;
  kafkaCa?: string;
  kafkaSasl?: string;
  kafkaTokenUrl?: string;
  kafkaTokenFile?: string;
  kafkaReplicationFactor?: number;
  kafkaPrefix?: string;
  schemaRegistry?: string;
}

export function addKafkaFlags(command: Command): Command {
  const sasl = new Option(
    '--kafka-sasl <mechanism>',
    'log in as HULLSTREAM_KAFKA_USERNAME with HULLSTREAM_KAFKA_PASSWORD, or with an OAuth token',
  );
  return command
    .option('--kafka <brokers>', 'Kafka’s brokers, as HOST:PORT,…', toList)
    .option('--kafka-tls', 'connect to Kafka over TLS')
    .option('--kafka-ca <file>', 'connect over TLS, and trust the authority in this PEM file')
    .addOption(sasl.choices(SASL_MECHANISMS))
    .option(
      '--kafka-token-url <url>',
      'get OAuth tokens here, as HULLSTREAM_KAFKA_CLIENT_ID with HULLSTREAM_KAFKA_CLIENT_SECRET',
    )
    .option('--kafka-token-file <file>', 'read the OAuth token from this file');
}

/** The configuration's `kafka` with the flags over it, still to be checked. */
export function kafkaFrom(options: KafkaOptions, configured?: Config['kafka']): object | undefined {
  const { kafka: brokers, kafkaTls, kafkaCa: ca, kafkaSasl: sasl, kafkaPrefix: prefix, schemaRegistry } = options;
  const { kafkaTokenUrl: tokenUrl, kafkaTokenFile: tokenFile, kafkaReplicationFactor: replicationFactor } = options;
  const oauth = (tokenUrl ?? tokenFile) && { ...configured?.oauth, tokenUrl, tokenFile };
  const files = typeof configured?.tls === 'object' ? configured.tls : undefined;
  const tls = ca === undefined ? (files ?? kafkaTls) : { ...files, ca };
  const given = Object.entries({ brokers, tls, sasl, oauth, prefix, replicationFactor, schemaRegistry }).filter(
    ([, value]) => value !== undefined,
  );
  if (configured ?? brokers) return { ...configured, ...Object.fromEntries(given) };
  if (given.length > 0) throw new HullstreamError('bad_definition', 'the flags for Kafka need --kafka BROKERS');
  return undefined;
}
