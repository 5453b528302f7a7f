import { unknownName } from '../../../protocol/suggest.ts';
import { isFeature, valueAt } from '../attributes.ts';
import { NAMES_EXAMINED } from '../names.ts';
import type { RawRecord } from '../records.ts';
import { isMissing, textOf } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';

/** More than one record of the largest size can have. */
const NAMES_COUNTED = 16 * NAMES_EXAMINED;
const VALUES_KEPT = 50;
const LONGEST_KEPT = 100;
/** After its first values, a column is examined this seldom: enough to notice one that most rows could use. */
const STRIDE = 64;

export interface Row {
  record: RawRecord;
  attributes: RawRecord;
}

interface Column {
  name: string;
  count: number;
  values: string[];
}

/** Each column's first values, in whichever rows they come, and some later ones, since a sorted file starts alike. */
export class Sample {
  hasFeatures = false;
  private readonly columns = new Map<string, Column>();
  /** As the last rows had them. Most rows have the same order, which saves looking each name up. */
  private readonly inOrder: (Column | undefined)[] = [];
  /** Given paths that no row has had so far, with the key that gave each. */
  private readonly unseen = new Map<string, string>();

  get size(): number {
    return this.columns.size;
  }

  get names(): string[] {
    return [...this.columns.keys()];
  }

  /** Calls `examine` for a new column, and for the values by which a column may become a candidate. */
  observe({ record, attributes }: Row, examine: (name: string, value: unknown) => void): void {
    this.hasFeatures ||= isFeature(record);
    for (const path of this.unseen.keys())
      if (valueAt(record, attributes, path) !== undefined) this.unseen.delete(path);
    let seen = 0;
    for (const name in attributes) {
      if (seen === NAMES_EXAMINED) return;
      const value = attributes[name];
      let column = this.inOrder[seen];
      if (column?.name !== name) this.inOrder[seen] = column = this.columns.get(name);
      seen++;
      if (!column) {
        if (this.columns.size === NAMES_COUNTED) continue;
        this.columns.set(name, (column = { name, count: 0, values: [] }));
        if (isMissing(value)) examine(name, undefined);
      }
      if (value === '' || (column.count < VALUES_KEPT && isMissing(value))) continue;
      if (++column.count > VALUES_KEPT && column.count % STRIDE !== 0) continue;
      if (column.values.length < 2 * VALUES_KEPT) column.values.push(textOf(value).slice(0, LONGEST_KEPT).trim());
      examine(name, value);
    }
  }

  /** As text. Of an item such as `location.0`, those of the whole column. */
  values(path: string): readonly string[] {
    return (this.columns.get(path) ?? this.columns.get(path.replace(/\.[01]$/, '')))?.values ?? [];
  }

  namesHolding(isOfForm: (text: string) => unknown): string[] {
    return this.names.filter((name) => this.values(name).length > 0 && this.values(name).every(isOfForm));
  }

  expect(key: string, path: string): void {
    this.unseen.set(path, key);
  }

  /** Refuses an expected name that no record had. A field that none had is only worth a warning. */
  check(warnings: string[]): void {
    for (const [path, key] of this.columns.size > 0 ? this.unseen : []) {
      const unknown = unknownName('column', path, this.names.slice(0, NAMES_EXAMINED));
      if (key === 'fields') warnings.push(`The rows lack one of "fields": ${unknown}.`);
      else if (!this.hasFeatures || (key !== 'lon' && key !== 'lat'))
        throw needsSetting(`"${key}" names an ${unknown}`, `${setting(key)} to one of ${listed(this.names)}`);
    }
  }
}

export function mostly<Value>(values: readonly Value[], test: (value: Value) => unknown): boolean {
  return values.length > 0 && values.filter(test).length >= values.length / 2;
}
