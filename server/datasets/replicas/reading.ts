import { parseInstant, parseSpan } from '../../../protocol/time.ts';
import type { Start } from '../../log/kafka/placement.ts';
import { canonical } from '../../store/canonical.ts';
import { keepingOf } from '../retention.ts';
import type { SharedDataset } from './definitions.ts';

/** Where a topic is read from when there is no checkpoint. */
export function startOf({ given: { kafka, retention, clock }, latest }: SharedDataset): Start['from'] {
  const from = kafka?.from;
  if (from === 'latest') return latest ? new Map(latest) : from;
  if (from !== undefined) return from === 'earliest' || typeof from === 'number' ? from : parseInstant(from);
  // On the event clock, the horizon is not known until the topic has been read.
  const age = typeof retention === 'object' && clock !== 'event' ? retention.age : undefined;
  return age === undefined ? 'earliest' : Date.now() - parseSpan(age);
}

/** Whether a replica that starts under `next` could hold something that one which has read under `before` lacks. */
export function needsRereading(before: SharedDataset, next: SharedDataset): boolean {
  if (before.logId !== next.logId) return true;
  if (canonical(before.given) === canonical(next.given)) return false;
  if (!before.resolved || canonical(before.given.fields) !== canonical(next.given.fields)) return true;
  const [was, is] = [keepingOf(before.given), keepingOf(next.given)];
  return is.ageMs > was.ageMs || is.events > was.events || (is.clock !== was.clock && was.ageMs < Infinity);
}
