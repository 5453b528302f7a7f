import { createProjection, toSite, type Pair, type Projection } from '../../protocol/projection.ts';
import type { FieldType } from '../../protocol/schemas/definition.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Limits } from '../limits.ts';
import type { Field, StoredEvent } from '../core/store/store.ts';
import { attributesOf, isFieldName, LONGEST_NAME, placeAndTimeNames, valueAt } from './attributes.ts';
import { givenCrs, inDegrees, type Crs } from './crs.ts';
import { fieldValue, isStray, UNREADABLE, type FieldReading } from './field-value.ts';
import { readIdentity, type Identity, type IdOfKey } from './identity.ts';
import { ColumnProfile } from './infer/column.ts';
import { checkDegrees, findPosition, readPosition, type PositionColumns } from './position.ts';
import { isRejection, Rejection, type RawRecord } from './records.ts';
import { markOf, timeSettingsOf, type ResolvedDefinition } from './resolved.ts';
import { Spellings } from './spellings.ts';
import { dateAndClock } from './time/clock.ts';
import { TimeReader } from './time/reader.ts';
import { isMissing, shown, type DecimalMark } from './values.ts';

export interface DecodedEvent extends StoredEvent {
  identity?: Identity;
}

interface Slot extends Field, FieldReading {
  index: number;
}

/** Turns records into events. The outcome depends only on the definition and on the records so far, in their order. */
export class Decoder {
  /** An event's values are parallel to these. They only ever grow. */
  readonly fields: Field[] = [];
  /** Attributes that came and are not stored: those outside an allow-list, and lists. At most `limits.fields`. */
  readonly ignoredFields = new Set<string>();
  /** By field, how many values were not of its type. They are kept as text, apart from those in `unreadValues`. */
  readonly strayValues = new Map<string, number>();
  /** By field, how many values were lists, and were stored as missing. */
  readonly unreadValues = new Map<string, number>();

  private readonly resolved: ResolvedDefinition;
  private readonly limits: Limits;
  private readonly projection: Projection;
  private readonly position: PositionColumns;
  private readonly spellings: Spellings;
  private readonly times: TimeReader;
  private readonly crs: Crs | undefined;
  /** Of coordinates that are lengths, and not degrees. */
  private readonly planarMarks: DecimalMark[] | undefined;
  private readonly placeAndTime: Set<string>;
  /** They are used even where they are not stored. */
  private readonly identifying: Set<string | undefined>;
  private readonly noValues: (FieldValue | undefined)[] = [];
  private readonly slots = new Map<string, Slot>();
  /** Given fields that may name something other than an attribute, such as an array's item. */
  private readonly paths: Slot[];

  constructor(resolved: ResolvedDefinition, limits: Limits) {
    const { definition, plane } = resolved;
    this.resolved = resolved;
    this.limits = limits;
    this.projection = createProjection(plane);
    this.position = { lon: definition.lon, lat: definition.lat, sides: resolved.sides };
    this.spellings = new Spellings(resolved.allowList ? definition : { ...definition, fields: undefined });
    this.times = new TimeReader({ ...definition, ...timeSettingsOf(resolved) }, resolved);
    this.crs = definition.crs === undefined ? undefined : givenCrs(definition.crs);
    this.planarMarks =
      plane.projection === 'planar' || this.crs?.isProjected
        ? [definition.lon, definition.lat].map((name) => markOf(resolved, name))
        : undefined;
    this.placeAndTime = placeAndTimeNames(definition);
    this.identifying = new Set([definition.id, definition.version]);
    for (const [name, type] of Object.entries(definition.fields))
      this.add(this.slotFor(name, type, this.fields.length));
    this.paths = resolved.allowList ? [...this.slots.values()].filter(({ name }) => name.includes('.')) : [];
  }

  /** A rejected record changes nothing. */
  decode(record: RawRecord, loggedAt: number, idOfKey?: IdOfKey): DecodedEvent | Rejection {
    const attributes = this.spellings.apply(attributesOf(record));
    const position = this.readPlace(record, attributes);
    if (isRejection(position)) return position;
    const site = toSite(this.projection, position[0], position[1]);
    if (!site) return this.offThePlane(position);
    const time = this.readTime(record, attributes, loggedAt, position);
    if (typeof time !== 'number') return time;
    const identity = readIdentity(this.resolved.definition, record, attributes, idOfKey);
    if (isRejection(identity)) return identity;
    const values = this.readValues(record, attributes);
    return isRejection(values) ? values : { x: site[0], y: site[1], time, loggedAt, values, identity };
  }

  private readPlace(record: RawRecord, attributes: RawRecord): Pair | Rejection {
    const { definition, plane } = this.resolved;
    const written = findPosition(record, attributes, this.position);
    if (isRejection(written)) return written;
    const position = inDegrees(readPosition(written, definition, this.planarMarks), this.crs);
    if (isRejection(position) || plane.projection === 'planar') return position;
    return checkDegrees(position[0], position[1], definition) ?? position;
  }

  private offThePlane([x, y]: Pair): Rejection {
    const { projection, resolution } = this.resolved.plane;
    const cause = {
      mercator: 'is too near a pole for "mercator"; set "projection" to "stereographic"',
      stereographic: 'is too far from "center" for "stereographic"',
      planar: `does not fit 32 bits in steps of ${resolution}; that needs a data set with a greater "resolution"`,
    }[projection];
    return new Rejection('out_of_range', `the position ${x},${y} ${cause}`);
  }

  private readTime(record: RawRecord, attributes: RawRecord, loggedAt: number, position: Pair): number | Rejection {
    const columns = this.resolved.definition.time;
    if (columns === null) return loggedAt;
    const { zoneColumn } = this.times;
    const [value, clock] =
      typeof columns === 'string'
        ? [valueAt(record, attributes, columns)]
        : dateAndClock(columns.map((column) => valueAt(record, attributes, column)));
    if (this.resolved.mayLackTime && isMissing(value)) return loggedAt;
    const time = this.times.read(
      value,
      loggedAt,
      clock,
      zoneColumn === undefined ? undefined : valueAt(record, attributes, zoneColumn),
      this.planarMarks ? undefined : position,
    );
    const { futureMs } = this.limits;
    if (typeof time === 'number' && time <= loggedAt + futureMs) return time;
    const { code, message } = isRejection(time)
      ? time
      : new Rejection(
          'future_time',
          `${shown(value)} is over ${futureMs / 3_600_000} hours in the future (limits.futureMs)`,
        );
    return new Rejection(code, `${[columns].flat().map(quote).join(' and ')}: ${message}`);
  }

  private readValues(record: RawRecord, attributes: RawRecord): StoredEvent['values'] | Rejection {
    const { allowList, origin } = this.resolved;
    const values = this.noValues.slice();
    const added: Slot[] = [];
    const ignored: string[] = [];
    const strays: Slot[] = [];
    const put = (slot: Slot, value: unknown): void => {
      const stored = fieldValue(value, slot);
      if (stored === UNREADABLE || (stored !== undefined && isStray(value, stored, slot.type))) strays.push(slot);
      if (stored !== UNREADABLE) values[slot.index] = stored;
    };

    for (const name in attributes) {
      const value = attributes[name];
      if (value === '' || value === null) continue;
      let slot = this.slots.get(name);
      if (!slot) {
        if (this.placeAndTime.has(name)) continue;
        if (allowList || Array.isArray(value) || !isFieldName(name)) {
          const listed = name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}…` : name;
          if (!this.ignoredFields.has(listed) && !this.identifying.has(name)) ignored.push(listed);
          continue;
        }
        const type = this.typeOfNew(value, record, attributes);
        if (!type) continue;
        slot = this.slotFor(name, type, this.fields.length + added.length);
        if (slot.index >= this.limits.fields) {
          return new Rejection(
            'limit_exceeded',
            `${quote(name)} would be one field more than ${this.limits.fields} (limits.fields)`,
          );
        }
        added.push(slot);
      }
      put(slot, value);
    }
    for (const slot of this.paths)
      if (!Object.hasOwn(attributes, slot.name)) put(slot, valueAt(record, attributes, slot.name));

    // A producer that breaks a declared type can be told, and can send again. A file's row is worth more than one cell.
    if (strays.length > 0 && allowList && origin === 'stream') {
      const [{ name, type }] = strays;
      return new Rejection(
        'bad_value',
        `${quote(name)} is ${shown(valueAt(record, attributes, name))}, which is not a ${type}`,
      );
    }
    for (const slot of added) this.add(slot);
    for (const { name, index } of strays) {
      this.strayValues.set(name, (this.strayValues.get(name) ?? 0) + 1);
      if (values[index] === undefined) this.unreadValues.set(name, (this.unreadValues.get(name) ?? 0) + 1);
    }
    for (const name of ignored) if (this.ignoredFields.size < this.limits.fields) this.ignoredFields.add(name);
    return values;
  }

  private typeOfNew(value: unknown, record: RawRecord, attributes: RawRecord): FieldType | undefined {
    const written = findPosition(record, attributes, this.position);
    const profile = new ColumnProfile();
    profile.observe(value, !isRejection(written) && typeof written[0] === 'number');
    return profile.type();
  }

  private slotFor(name: string, type: FieldType, index: number): Slot {
    const { resolved } = this;
    const hasGaps = resolved.gapColumns?.includes(name) ?? false;
    return { name, type, index, mark: markOf(resolved, name), hasGaps, isInferred: !resolved.allowList };
  }

  private add(slot: Slot): void {
    this.slots.set(slot.name, slot);
    this.noValues.push(undefined);
    this.fields.push({ name: slot.name, type: slot.type });
  }
}
