import type { Kafka } from 'kafkajs';
import { messageOf } from '../log.ts';

export interface KafkaCluster {
  brokers: string[];
  /** Starts the names of the server's own consumer groups. */
  prefix?: string;
}

export const DEFAULT_PREFIX = 'hullstream';

/** A client that gives up soon and logs nothing: its callers try again, and report failures in their own words. */
export async function createClient({ brokers, prefix = DEFAULT_PREFIX }: KafkaCluster): Promise<Kafka> {
  // Most runs never need it.
  const { Kafka, logLevel } = await import('kafkajs');
  return new Kafka({
    brokers,
    clientId: prefix,
    logLevel: logLevel.NOTHING,
    connectionTimeout: 3000,
    enforceRequestTimeout: true,
    requestTimeout: 15_000,
    retry: { retries: 4, initialRetryTime: 100, maxRetryTime: 1000 },
  });
}

function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}

export function isMissingTopic(error: unknown): boolean {
  const cause = rootCause(error);
  return cause instanceof Error && 'type' in cause && cause.type === 'UNKNOWN_TOPIC_OR_PARTITION';
}

export function describeFailure(error: unknown, { brokers }: KafkaCluster, topic: string): string {
  const cause = isMissingTopic(error) ? 'the topic does not exist yet' : messageOf(rootCause(error));
  return `Kafka topic "${topic}" at ${brokers.join(',')}: ${cause}`;
}
