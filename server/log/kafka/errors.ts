import { messageOf } from '../../../protocol/errors.ts';
import type { KafkaCluster } from './cluster.ts';
import { kafkajs } from './kafkajs.ts';

/** Answers that another try will not change. */
const REFUSALS = ['TOPIC_AUTHORIZATION_FAILED', 'CLUSTER_AUTHORIZATION_FAILED', 'POLICY_VIOLATION', 'INVALID_CONFIG'];

/** The error that a broker's code stands for, or nothing for success. */
export function errorOf(code: number): Error | undefined {
  return code === 0 ? undefined : kafkajs().errorOf(code);
}

export function noLeader(): Error {
  const LEADER_NOT_AVAILABLE = 5;
  return kafkajs().errorOf(LEADER_NOT_AVAILABLE);
}

export function throwIfFailed(code: number): void {
  const error = errorOf(code);
  if (error) throw error;
}

function rootCause(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const cause: unknown = 'errors' in error && Array.isArray(error.errors) ? error.errors[0] : error.cause;
  return cause ? rootCause(cause) : error;
}

/** Kafka's name for a broker's error, such as `NOT_LEADER_FOR_PARTITION`. It is empty for any other error. */
export function typeOf(error: unknown): string {
  const cause = rootCause(error);
  return cause instanceof Error && 'type' in cause ? String(cause.type) : '';
}

export function isMissingTopic(error: unknown): boolean {
  return typeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION';
}

export function isRefusal(error: unknown): boolean {
  return REFUSALS.includes(typeOf(error));
}

/** Whether it is the kind of failure that a healthy cluster has for a moment, while a broker stops or a leader moves. */
export function isTransient(error: unknown): boolean {
  const { retriable } = Object(rootCause(error)) as { retriable?: boolean };
  return retriable === true;
}

export function describeFailure(error: unknown, { brokers }: KafkaCluster, topic: string): string {
  const cause = isMissingTopic(error) ? 'the topic does not exist yet' : messageOf(rootCause(error));
  return `Kafka topic "${topic}" at ${brokers.join(',')}: ${cause}`;
}
