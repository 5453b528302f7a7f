import { parseInstant } from '../../../protocol/time.ts';
import { wasReadFromBefore } from '../../ingest/envelopes.ts';
import type { KafkaCluster } from '../../log/kafka/cluster.ts';
import type { PositionOptions, Start } from '../../log/kafka/position.ts';
import type { Bookmark } from '../../log/progress.ts';
import { canonical } from '../../core/store/canonical.ts';
import { retentionRulesOf } from '../retention.ts';
import type { SharedDataset } from './definitions.ts';

/** Where a topic is read from when there is no checkpoint. */
export function startOf({ given }: SharedDataset, futureMs: number): Start | 'latest' {
  const from = given.kafka?.from;
  if (from === 'latest' || from === 'earliest') return from;
  if (from !== undefined) {
    const timestamp = typeof from === 'number' ? from : parseInstant(from);
    return { timestamp, neededFrom: timestamp };
  }
  const { ageMs, clock } = retentionRulesOf(given);
  // On the event clock, the horizon is not known until the topic has been read.
  if (ageMs === Infinity || clock === 'event') return 'earliest';
  // An event's own time may be up to `futureMs` ahead of its record's, and it is kept by its own.
  const neededFrom = Date.now() - ageMs;
  return { timestamp: neededFrom - (given.time === null ? 0 : futureMs), neededFrom };
}

/**
 * Hullstream 0.1, whose checkpoints have no `completeAt`, ignored most tombstones, misread some Avro values, and could
 * take a Debezium change's position from `before`, and so reject every insert.
 */
export function misreadingOf(
  checkpoint: Bookmark | undefined,
  dataset: SharedDataset,
  { schemaRegistry }: KafkaCluster,
): PositionOptions['misreading'] {
  if (!checkpoint?.offsets.length || checkpoint.completeAt?.length) return undefined;
  const [hasId, isDebezium] = [dataset.given.id !== undefined, wasReadFromBefore(dataset)];
  if (!hasId && !isDebezium && schemaRegistry === undefined) return undefined;
  // Only Debezium is known to key its records by their rows. Another topic's key may stand for many ids.
  return { needs: hasId && isDebezium ? 'last' : 'all' };
}

/** Whether a replica that starts under `next` could hold something that one which has read under `before` lacks. */
export function needsRereading(before: SharedDataset, next: SharedDataset): boolean {
  if (before.logId !== next.logId) return true;
  if (canonical(before.given) === canonical(next.given)) return false;
  if (!before.resolved || canonical(before.given.fields) !== canonical(next.given.fields)) return true;
  const [was, is] = [retentionRulesOf(before.given), retentionRulesOf(next.given)];
  return is.ageMs > was.ageMs || is.events > was.events || (is.clock !== was.clock && was.ageMs < Infinity);
}
