import type { Steps } from '../../../protocol/slices.ts';
import { unknownName } from '../../../protocol/suggest.ts';
import { attributesOf, isFeature, valueAt } from '../attributes.ts';
import { NAMES_EXAMINED } from '../names.ts';
import type { RawRecord } from '../records.ts';
import type { Spellings } from '../spellings.ts';
import { isMissing } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';

/** More than one record of the largest size can have. */
const NAMES_COUNTED = 16 * NAMES_EXAMINED;
const VALUES_EXAMINED = 50;

interface Row {
  record: RawRecord;
  attributes: RawRecord;
}

/** The first records, by which the columns of the position and the time are chosen. */
export class Sample {
  /** The commonest first, so that one odd record does not choose for all. */
  readonly names: string[];
  readonly hasFeatures: boolean;
  private readonly rows: readonly Row[];
  private readonly valuesByPath = new Map<string, unknown[]>();

  private constructor(rows: readonly Row[], names: string[]) {
    this.rows = rows;
    this.names = names;
    this.hasFeatures = rows.some(({ record }) => isFeature(record));
  }

  static *of(records: readonly RawRecord[], spellings: Spellings): Steps<Sample> {
    const rows: Row[] = [];
    const counts = new Map<string, number>();
    for (const record of records) {
      const attributes = spellings.apply(attributesOf(record));
      rows.push({ record, attributes });
      for (const name in attributes) {
        const count = counts.get(name) ?? 0;
        if (count > 0 || counts.size < NAMES_COUNTED) counts.set(name, count + 1);
      }
      yield;
    }
    const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, NAMES_EXAMINED);
    const sample = new Sample(
      rows,
      commonest.map(([name]) => name),
    );
    for (const name of sample.names) {
      yield;
      sample.values(name);
    }
    return sample;
  }

  /** Some of the values that are not missing, evenly spread, because a sorted file starts with ones that are alike. */
  values(path: string): readonly unknown[] {
    let values = this.valuesByPath.get(path);
    if (values) return values;
    const all = this.rows
      .map(({ record, attributes }) => valueAt(record, attributes, path))
      .filter((value) => !isMissing(value));
    const length = Math.min(all.length, VALUES_EXAMINED);
    values = Array.from({ length }, (_, index) => all[Math.floor((index * all.length) / length)]);
    this.valuesByPath.set(path, values);
    return values;
  }

  /** The names whose values are all text of this form. */
  namesHolding(form: Pick<RegExp, 'test'>): string[] {
    return this.names.filter((name) => {
      const values = this.values(name);
      return values.length > 0 && values.every((value) => typeof value === 'string' && form.test(value.trim()));
    });
  }

  has(path: string): boolean {
    return this.rows.length === 0 || this.names.includes(path) || this.values(path).length > 0;
  }

  /** Refuses a given name that no record has. */
  require(key: string, path: string): void {
    if (this.has(path)) return;
    throw needsSetting(
      `"${key}" names an ${unknownName('column', path, this.names)}`,
      `${setting(key)} to one of ${listed(this.names)}`,
    );
  }
}

export function mostly(values: readonly unknown[], test: (value: unknown) => unknown): boolean {
  return values.length > 0 && values.filter(test).length >= values.length / 2;
}
