import type { AtomTable } from '../../../protocol/atoms/table.ts';
import type { Work } from '../../geometry/work.ts';
import type { Column } from '../../store/columns.ts';
import type { Store } from '../../store/store.ts';
import type { Comparison } from '../shortlist.ts';

const ATOMS_A_STEP = 1024;

/** The shown events as atoms. Those that agree in position and in 32 bits of hash are numbered by rank. */
export class PointAtoms {
  private readonly store: Store;
  private readonly columns: readonly (Column | undefined)[];
  /** Shown rows in order, by those 32 bits. A list is replaced and never changed, so copies share them. */
  private readonly groups: Map<number, readonly number[]>;

  constructor(store: Store, columns: readonly (Column | undefined)[], groups = new Map<number, readonly number[]>()) {
    this.store = store;
    this.columns = columns;
    this.groups = groups;
  }

  get bytes(): number {
    return 100 * this.groups.size;
  }

  clone(): PointAtoms {
    return new PointAtoms(this.store, this.columns, new Map(this.groups));
  }

  *change(removed: number[], added: number[], compare: Comparison, table: AtomTable): Work {
    const revised = new Map<number, number[]>();
    let done = 0;
    for (const rows of [removed, added]) {
      for (const row of rows) {
        const bits = this.store.hash[row] | 0;
        let group = revised.get(bits);
        if (!group) revised.set(bits, (group = this.groups.get(bits)?.slice() ?? []));
        if (rows === added) group.push(row);
        if (++done % ATOMS_A_STEP === 0) yield;
      }
    }
    const gone = new Set(removed);
    for (const [bits, rows] of revised) {
      const group = rows.filter((row) => !gone.has(row)).sort(compare);
      this.number(this.groups.get(bits) ?? [], (_, x, y, ordinal) => table.delete(x, y, bits, ordinal));
      this.number(group, (row, x, y, ordinal) => {
        const text = JSON.stringify(this.columns.map((column) => column?.valueAt(row) ?? null));
        table.putWithText(text, x, y, bits, ordinal, this.store.time[row]);
      });
      if (group.length > 0) this.groups.set(bits, group);
      else this.groups.delete(bits);
      if (++done % ATOMS_A_STEP === 0) yield;
    }
  }

  private number(group: readonly number[], visit: (row: number, x: number, y: number, ordinal: number) => void): void {
    const { x, y } = this.store;
    const ordinals: number[] = [];
    group.forEach((row, position) => {
      // Rows of other sites are rare here, so the search is short.
      let twin = position - 1;
      while (twin >= 0 && (x[group[twin]] !== x[row] || y[group[twin]] !== y[row])) twin--;
      ordinals[position] = twin < 0 ? 0 : ordinals[twin] + 1;
      visit(row, x[row], y[row], ordinals[position]);
    });
  }
}
