import type { Definition } from '../../protocol/schemas/definition.ts';
import { parseSpan } from '../../protocol/time.ts';

/** A definition's `retention` and `clock`. What is not limited is infinite. */
export interface Keeping {
  readonly ageMs: number;
  readonly events: number;
  readonly clock: 'wall' | 'event';
}

export function clockOf({ clock, file }: Definition): Keeping['clock'] {
  return clock ?? (file === undefined ? 'wall' : 'event');
}

export function keepingOf(given: Definition): Keeping {
  const { age, events = Infinity } = typeof given.retention === 'object' ? given.retention : {};
  return { ageMs: age === undefined ? Infinity : parseSpan(age), events, clock: clockOf(given) };
}

/** Equal for definitions that keep the same events. */
export function keepingKey({ ageMs, events, clock }: Keeping): string {
  return ageMs === Infinity ? `${events} events` : `${events} events, ${ageMs} ms by the ${clock} clock`;
}
