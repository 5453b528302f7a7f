import { referenceMatches, type ReferenceEvent, type ReferenceQuery } from './matches.ts';

export interface LoggedEvent extends ReferenceEvent {
  id?: string;
}

/** `tenant` is the field by whose values the ids, the count and the event clock are separate. */
export interface Rules {
  tenant?: string;
  events?: number;
  /** By the event clock. */
  ageMs?: number;
}

/** What a token may see. */
export interface Scope {
  tenant?: string;
  where?: ReferenceQuery['where'];
}

/**
 * A data set's live events after each write to its log, by the rules in docs/streams.md. Under a count no two events may
 * have one time, and no correction may be earlier than the event that it replaces.
 */
export class ReferenceDataset {
  readonly states = [{ position: 0, events: [] as LoggedEvent[], clocks: new Map<unknown, number>() }];
  private readonly rules: Rules;
  /** By tenant, the time of the newest event that the count has pushed out. */
  private readonly floors = new Map<unknown, number>();

  constructor(rules: Rules) {
    this.rules = rules;
  }

  get latest() {
    return this.states[this.states.length - 1];
  }

  tenantOf({ fields }: ReferenceEvent) {
    return this.rules.tenant === undefined ? undefined : fields?.[this.rules.tenant];
  }

  /** The tenant's events of this time or earlier have expired. */
  expiredUpTo(tenant: unknown, clocks = this.latest.clocks) {
    const byAge = (clocks.get(tenant) ?? -Infinity) - (this.rules.ageMs ?? Infinity);
    return Math.max(byAge, this.floors.get(tenant) ?? -Infinity);
  }

  append(arrivals: readonly LoggedEvent[]) {
    const clocks = new Map(this.latest.clocks);
    let events = this.latest.events;
    for (const event of arrivals) {
      const tenant = this.tenantOf(event);
      clocks.set(tenant, Math.max(clocks.get(tenant) ?? -Infinity, event.time));
      events = [...this.without(events, event), event];
    }
    for (const tenant of clocks.keys()) {
      const times = events.filter((event) => this.tenantOf(event) === tenant).map(({ time }) => time);
      const pushedOut = times.sort((a, b) => b - a)[this.rules.events ?? Infinity] ?? -Infinity;
      this.floors.set(tenant, Math.max(pushedOut, this.floors.get(tenant) ?? -Infinity));
    }
    events = events.filter((event) => event.time > this.expiredUpTo(this.tenantOf(event), clocks));
    this.states.push({ position: this.latest.position + arrivals.length, events, clocks });
  }

  remove(event: LoggedEvent) {
    const { position, events, clocks } = this.latest;
    this.states.push({ position: position + 1, events: this.without(events, event), clocks });
  }

  /** The events of a state that a scope sees, and its event clock. A `where` has a clock that is not modelled. */
  seenBy({ tenant, where }: Scope, index: number) {
    const { events, clocks } = this.states[index];
    const own = events.filter((event) => tenant === undefined || this.tenantOf(event) === tenant);
    const clock = tenant === undefined ? Math.max(...clocks.values()) : (clocks.get(tenant) ?? -Infinity);
    return { events: referenceMatches(own, { where }), clock: where ? undefined : clock };
  }

  private without(events: LoggedEvent[], event: LoggedEvent) {
    const isReplaced = (other: LoggedEvent) => other.id === event.id && this.tenantOf(other) === this.tenantOf(event);
    return event.id === undefined ? events : events.filter((other) => !isReplaced(other));
  }
}
