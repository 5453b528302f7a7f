import type { Kafka } from 'kafkajs';
import { messageOf } from '../../../protocol/errors.ts';
import { DEFAULT_PREFIX, securityOf, type KafkaCluster } from './cluster.ts';

/** Answers that another try will not change. */
const REFUSALS = ['TOPIC_AUTHORIZATION_FAILED', 'CLUSTER_AUTHORIZATION_FAILED', 'POLICY_VIOLATION', 'INVALID_CONFIG'];

/** A client that gives up soon and logs nothing: its callers try again, and report failures in their own words. */
export async function createClient(cluster: KafkaCluster): Promise<Kafka> {
  // Most runs never need it.
  const [{ Kafka, logLevel }] = await Promise.all([import('kafkajs'), import('./codecs.ts'), import('./mends.ts')]);
  return new Kafka({
    brokers: cluster.brokers,
    clientId: cluster.prefix ?? DEFAULT_PREFIX,
    ...securityOf(cluster),
    logLevel: logLevel.NOTHING,
    connectionTimeout: 3000,
    enforceRequestTimeout: true,
    requestTimeout: 15_000,
    retry: { retries: 4, initialRetryTime: 100, maxRetryTime: 1000 },
  });
}

function rootCause(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const cause: unknown = 'errors' in error && Array.isArray(error.errors) ? error.errors[0] : error.cause;
  return cause ? rootCause(cause) : error;
}

function typeOf(error: unknown): string {
  const cause = rootCause(error);
  return cause instanceof Error && 'type' in cause ? String(cause.type) : '';
}

export function isMissingTopic(error: unknown): boolean {
  return typeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
}

export function isRefusal(error: unknown): boolean {
  return REFUSALS.includes(typeOf(error));
}

export function describeFailure(error: unknown, { brokers }: KafkaCluster, topic: string): string {
  const cause = isMissingTopic(error) ? 'the topic does not exist yet' : messageOf(rootCause(error));
  return `Kafka topic "${topic}" at ${brokers.join(',')}: ${cause}`;
}
