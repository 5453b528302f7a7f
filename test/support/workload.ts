import { Store } from '../../server/core/store/store.ts';
import { ReferenceDataset } from '../reference/data-set.ts';
import { FIELDS } from './generators.ts';

const PLANE = { projection: 'planar', center: [0, 0], resolution: 0.01 };
export const TENANTS = ['a', 'b', 'c'];

/** Makes the writes for one data set, and keeps the reference of what it must hold after each. */
export class Workload {
  /** By tenant and id, the time of its last event. */
  private readonly lastTimes = new Map();
  private readonly usedTimes = new Set();
  /** Only for content hashes, by which `points` and `latest` break ties. */
  private readonly hashes = new Store(PLANE, FIELDS);

  /** Most events have one of so many `ids`, if that is given. With `hasTenants`, an event's `group` is its tenant. */
  constructor(random, { ids = 0, hasTenants = false, events = undefined, ageMs = undefined, clock = 'event' }) {
    const tenant = hasTenants ? 'group' : undefined;
    this.random = random;
    this.ids = ids;
    /** The reference leaves the wall clock to whoever compares, since it expires events between the writes. */
    this.wallAgeMs = clock === 'wall' ? ageMs : undefined;
    this.reference = new ReferenceDataset({ tenant, events, ageMs: clock === 'wall' ? undefined : ageMs });
    this.definition = {
      ...{ lon: 'x', lat: 'y', time: 'time', timeUnit: 'ms', projection: 'planar', resolution: PLANE.resolution },
      fields: Object.fromEntries(FIELDS.map(({ name, type }) => [name, type])),
      id: ids > 0 ? 'id' : undefined,
      tenant,
      clock,
      retention: (events ?? ageMs) ? { events, age: ageMs && `${ageMs}ms` } : 'all',
    };
  }

  /** Returns the rows to post. Posts and removals must reach the data set in the order of these calls. */
  post(generated) {
    const { reference } = this;
    const events = generated.map((event) => this.complete(event));
    reference.append(events);
    return events.map(({ x, y, time, id, fields }) => ({ x: x / 100, y: y / 100, time, id, ...fields }));
  }

  /** The id and tenant of a live event to remove, if there is one. */
  removal() {
    const event = this.random.pick(this.reference.latest.events);
    if (event?.id === undefined) return undefined;
    this.reference.remove(event);
    return { id: event.id, tenant: this.reference.tenantOf(event) };
  }

  private complete({ x, y, time, fields }) {
    const { random, definition, hashes } = this;
    if (definition.tenant) fields = { ...fields, group: random.pick(TENANTS) };
    while (definition.retention.events && this.usedTimes.has(time)) time++;
    this.usedTimes.add(time);
    hashes.append(FIELDS, [{ x, y, time, loggedAt: Infinity, values: FIELDS.map(({ name }) => fields[name]) }]);
    const event = { x, y, time, fields, hash: hashes.hash[hashes.size - 1] };
    return this.ids > 0 ? { ...event, id: this.idFor(event) } : event;
  }

  /** A late event gets a new id, since the reference has no corrections that go back in time. */
  private idFor(event) {
    const [tenant, id] = [this.reference.tenantOf(event), `id-${this.random.int(1, this.ids)}`];
    const key = `${tenant}/${id}`;
    if (event.time < (this.lastTimes.get(key) ?? -Infinity)) return `late-${this.hashes.size}`;
    this.lastTimes.set(key, event.time);
    return id;
  }
}
