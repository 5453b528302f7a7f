import { unknownName } from '../../../protocol/suggest.ts';
import { attributesOf, isFeature, valueAt } from '../attributes.ts';
import type { RawRecord } from '../records.ts';
import type { Spellings } from '../spellings.ts';
import { isMissing } from '../values.ts';
import { listed, needsSetting, setting } from './needs.ts';

const NAMES_EXAMINED = 2048;
const VALUES_EXAMINED = 50;

/** The first records, by which the columns of the position and the time are chosen. */
export class Sample {
  /** The commonest first, so that one odd record does not choose for all. */
  readonly names: string[];
  readonly hasFeatures: boolean;
  private readonly rows: { record: RawRecord; attributes: RawRecord }[];
  private readonly valuesByPath = new Map<string, unknown[]>();

  constructor(records: readonly RawRecord[], spellings: Spellings) {
    this.rows = records.map((record) => ({ record, attributes: spellings.apply(attributesOf(record)) }));
    const counts = new Map<string, number>();
    for (const { attributes } of this.rows)
      for (const name in attributes) counts.set(name, (counts.get(name) ?? 0) + 1);
    this.names = [...counts]
      .sort((a, b) => b[1] - a[1])
      .slice(0, NAMES_EXAMINED)
      .map(([name]) => name);
    this.hasFeatures = records.some(isFeature);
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
