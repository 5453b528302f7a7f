import type { Definition } from '../../protocol/schemas/definition.ts';
import { fold, foldedNamesOf } from '../core/store/field-names.ts';
import type { RawRecord } from './records.ts';

export { fold };

const NAMES_REMEMBERED = 4096;

/** Lets a name in a definition find a column that differs only in case, spaces or a unit: `Sale Price ($)`. */
export class Spellings {
  private readonly declared: string[];
  private readonly byFolded: Map<string, string>;
  private readonly known = new Map<string, string>();

  constructor({ lon, lat, time, id, version, tenant, fields = {} }: Definition) {
    const names = [lon, lat, time, id, version, tenant, Object.keys(fields)]
      .flat()
      .filter((name) => typeof name === 'string');
    // An array's item is no attribute.
    this.declared = names.filter((name) => !/\.\d$/.test(name));
    this.byFolded = new Map(this.declared.map((name) => [fold(name), name]));
  }

  /** The attributes under their declared names. An exact name always wins, and then the first like it. */
  apply(attributes: RawRecord): RawRecord {
    for (const name of this.declared) if (!Object.hasOwn(attributes, name)) return this.rename(attributes);
    return attributes;
  }

  private rename(attributes: RawRecord): RawRecord {
    const lacks = (name: string): boolean => !Object.hasOwn(attributes, name);
    if (!Object.keys(attributes).some((name) => lacks(this.meant(name)))) return attributes;
    const renamed = new Map<string, unknown>();
    for (const [name, value] of Object.entries(attributes)) {
      const meant = this.meant(name);
      renamed.set(lacks(meant) && !renamed.has(meant) ? meant : name, value);
    }
    return Object.fromEntries(renamed);
  }

  private meant(name: string): string {
    if (name.length > 256) return name;
    let meant = this.known.get(name);
    if (meant === undefined) {
      const [whole, bare] = foldedNamesOf(name);
      meant = this.declared.includes(name) ? name : (this.byFolded.get(whole) ?? this.byFolded.get(bare) ?? name);
      if (this.known.size < NAMES_REMEMBERED) this.known.set(name, meant);
    }
    return meant;
  }
}
