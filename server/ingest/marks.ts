import { placeAndTimeNames } from './attributes.ts';
import { ColumnProfile } from './infer/column.ts';
import { PositionProfile } from './infer/positions.ts';
import { findPosition } from './position.ts';
import type { RawRecord } from './records.ts';
import { markOf, type ResolvedDefinition } from './resolved.ts';
import { Spellings } from './spellings.ts';
import type { DecimalMark } from './values.ts';

/** A number such as `1,234`, with any sign or currency. */
const TWO_WAY = /^([^\w.,]*[1-9]\d{0,2})([.,])(\d{3})([^\w.,]*)$/;

/** The decimal marks of one body, which may come from another program than the data set's first did. */
export class BodyMarks {
  private readonly resolved: ResolvedDefinition;
  private readonly spellings: Spellings;
  private readonly positions: PositionProfile;
  /** Columns that are not read as numbers with a mark. */
  private readonly passed: Set<string | undefined>;
  private readonly columns = new Map<string, ColumnProfile>();
  private readonly mostColumns: number;
  private marks: Map<string, DecimalMark> | undefined;

  constructor(resolved: ResolvedDefinition, mostColumns: number) {
    const { definition, plane, allowList } = resolved;
    const { lon, lat, time, id, version, fields } = definition;
    this.resolved = resolved;
    this.mostColumns = mostColumns;
    this.spellings = new Spellings(allowList ? definition : { ...definition, fields: undefined });
    this.positions = new PositionProfile({ lon, lat, kind: 'geographic' }, {});
    const texts = Object.keys(fields).filter((name) => fields[name] !== 'number');
    const placeAndTime = placeAndTimeNames(plane.projection === 'planar' ? { time } : definition);
    this.passed = new Set([...placeAndTime, ...texts, id, version]);
  }

  /** Whether the mark matters to a record. */
  concerns(record: RawRecord): boolean {
    for (const name in record) {
      const value = record[name];
      if (typeof value === 'string' && !this.passed.has(name) && TWO_WAY.test(value)) return true;
    }
    return false;
  }

  observe(record: RawRecord): void {
    const attributes = this.spellings.apply(record);
    const { positions, columns } = this;
    if (this.resolved.plane.projection !== 'planar')
      positions.observe(findPosition(record, attributes, positions.columns));
    for (const name in attributes) {
      if (this.passed.has(name)) continue;
      if (!columns.has(name) && columns.size < this.mostColumns) columns.set(name, new ColumnProfile());
      columns.get(name)?.observe(attributes[name], false);
    }
  }

  /** The record, with numbers that the data set's mark would misread written so that no mark can. */
  settle(record: RawRecord): RawRecord {
    this.marks ??= this.differing();
    if (this.marks.size === 0) return record;
    const settled = { ...this.spellings.apply(record) };
    for (const [name, mark] of this.marks) {
      const value = settled[name];
      const parts = typeof value === 'string' ? TWO_WAY.exec(value) : null;
      if (!parts) continue;
      const [, whole, written, three, after] = parts;
      // Four digits after a mark can only be decimals.
      settled[name] = written === mark ? `${whole}${mark}${three}0${after}` : whole + three + after;
    }
    return settled;
  }

  private differing(): Map<string, DecimalMark> {
    const { resolved } = this;
    const numeric = [...this.columns].filter(
      ([name, column]) => Object.hasOwn(resolved.definition.fields, name) || column.type() === 'number',
    );
    const shown = new Set([this.positions.degreesMark(), ...numeric.map(([, column]) => column.decimalMark())]);
    shown.delete(undefined);
    const usual = shown.size === 1 ? [...shown][0] : undefined;
    const marks = new Map<string, DecimalMark>();
    for (const [name, column] of numeric) {
      // A column that is known to differ from its neighbours is not judged by them.
      const mark = column.decimalMark() ?? (resolved.commaColumns.includes(name) ? undefined : usual);
      if (mark && mark !== markOf(resolved, name)) marks.set(name, mark);
    }
    return marks;
  }
}
