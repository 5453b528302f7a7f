import { readFileSync } from 'node:fs';
import type { KafkaConfig } from 'kafkajs';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import { oauthBearer, type OAuthSettings } from './oauth.ts';

export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer'] as const;
export const DEFAULT_PREFIX = 'hullstream';

/** It holds no secret, so it may be logged: those are read from the environment where they are used. */
export interface KafkaCluster {
  brokers: string[];
  /** Starts the names of the server's own topics and consumer groups. */
  prefix?: string;
  /** `true` trusts the authorities that Node does. The others are paths of PEM files. */
  tls?: boolean | { ca?: string; cert?: string; key?: string };
  sasl?: (typeof SASL_MECHANISMS)[number];
  oauth?: OAuthSettings;
  /** How many replicas the server's own topics get. */
  replicationFactor?: number;
  /** The URL of a Confluent schema registry. */
  schemaRegistry?: string;
}

type Account = Record<'username' | 'password', string>;

export function ownName({ prefix = DEFAULT_PREFIX }: KafkaCluster, name: string): string {
  return `${prefix}-${name}`;
}

/** The variables that start with `stem`. Throws unless both or neither are set. */
function credentials(stem: string): Account | undefined {
  const [username, password] = [process.env[`${stem}_USERNAME`], process.env[`${stem}_PASSWORD`]];
  if (username && password) return { username, password };
  if (!username && !password) return undefined;
  throw new HullstreamError('bad_definition', `set both ${stem}_USERNAME and ${stem}_PASSWORD in the environment`);
}

export function registryAccount(): Account | undefined {
  return credentials('HULLSTREAM_SCHEMA_REGISTRY');
}

function readPem(key: string, path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (cause) {
    throw new HullstreamError('bad_file', `cannot read "kafka.tls.${key}": ${messageOf(cause)}`, { cause });
  }
}

function sslOf({ tls }: KafkaCluster): KafkaConfig['ssl'] {
  if (typeof tls !== 'object') return tls;
  const passphrase = process.env.HULLSTREAM_KAFKA_KEY_PASSPHRASE;
  return { ca: readPem('ca', tls.ca), cert: readPem('cert', tls.cert), key: readPem('key', tls.key), passphrase };
}

function saslOf({ sasl: mechanism, oauth }: KafkaCluster): KafkaConfig['sasl'] {
  if (mechanism === 'oauthbearer') return oauthBearer(oauth);
  if (oauth) throw new HullstreamError('bad_definition', '"kafka.oauth" needs "kafka.sasl": "oauthbearer"');
  if (mechanism === undefined) return undefined;
  const account = credentials('HULLSTREAM_KAFKA');
  if (account) return { mechanism, ...account } as KafkaConfig['sasl'];
  const message = '"kafka.sasl" needs HULLSTREAM_KAFKA_USERNAME and HULLSTREAM_KAFKA_PASSWORD in the environment';
  throw new HullstreamError('bad_definition', message);
}

export function securityOf(cluster: KafkaCluster): Pick<KafkaConfig, 'ssl' | 'sasl'> {
  return { ssl: sslOf(cluster), sasl: saslOf(cluster) };
}

/** Throws if a file or a secret is missing, so that a start fails at once. */
export function checkSecrets(cluster: KafkaCluster): void {
  securityOf(cluster);
  if (cluster.schemaRegistry !== undefined) registryAccount();
}
