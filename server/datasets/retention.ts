import type { Definition } from '../../protocol/schemas/definition.ts';
import { parseSpan } from '../../protocol/time.ts';

/** A definition's `retention` and `clock`. What is not limited is infinite. */
export interface RetentionRules {
  readonly ageMs: number;
  readonly events: number;
  readonly clock: 'wall' | 'event';
  /** The field by whose values the limits apply separately. */
  readonly tenant?: string;
  /** Whether all records have one order, as in the embedded log. Kafka's partitions have none among them. */
  readonly isOrdered?: boolean;
}

export function clockOf({ clock, file }: Definition): RetentionRules['clock'] {
  return clock ?? (file === undefined ? 'wall' : 'event');
}

export function retentionRulesOf(given: Definition): RetentionRules {
  const { age, events = Infinity } = typeof given.retention === 'object' ? given.retention : {};
  return {
    ageMs: age === undefined ? Infinity : parseSpan(age),
    events,
    clock: clockOf(given),
    tenant: given.tenant,
    isOrdered: !given.kafka,
  };
}

/** Equal for definitions that keep the same events. */
export function retentionKey({ ageMs, events, clock, tenant, isOrdered }: RetentionRules): string {
  const count = `${events} events${events < Infinity && isOrdered ? ' in order' : ''}`;
  const limits = ageMs === Infinity ? count : `${count}, ${ageMs} ms by the ${clock} clock`;
  return tenant === undefined ? limits : `${limits}, for each tenant`;
}
