import type { AtomTable } from '../../../../protocol/atoms/table.ts';
import { finish, type Work } from '../../geometry/work.ts';
import type { Column } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';
import type { Store } from '../../store/store.ts';
import { rowsInSlices } from '../row-slices.ts';
import { ShardedMap } from '../sharded-map.ts';
import type { Comparison } from '../shortlist.ts';

const ATOMS_A_STEP = 512;

/** Shown rows that share 32 bits of hash: nearly always one. A list is in order, and never changed, so copies share it. */
type HashBucket = number | readonly number[];

const rowsOf = (group: HashBucket | undefined): readonly number[] =>
  typeof group === 'number' ? [group] : (group ?? []);

/** The shown events as atoms. Those that agree in position and in 32 bits of hash are numbered by rank. */
export class PointAtoms {
  private readonly store: Store;
  private readonly columns: readonly (Column | undefined)[];
  private readonly groups: ShardedMap<HashBucket>;

  constructor(store: Store, columns: readonly (Column | undefined)[], groups = new ShardedMap<HashBucket>()) {
    this.store = store;
    this.columns = columns;
    this.groups = groups;
  }

  get bytes(): number {
    return this.groups.bytes;
  }

  fork(): PointAtoms {
    return new PointAtoms(this.store, this.columns, this.groups.fork());
  }

  /** Every shown event must have been kept. Rows keep their order, and so do twins their numbers. */
  renumbered(renumbering: Renumbering): PointAtoms {
    const { store, newRows } = renumbering;
    const groups = new ShardedMap<HashBucket>();
    const renumber = (group: HashBucket): HashBucket =>
      typeof group === 'number' ? newRows[group] : group.map((row) => newRows[row]);
    finish(this.groups.forEach((group, bits) => groups.set(bits, renumber(group))));
    const columns = this.columns.map((column) => renumbering.columnOf(column));
    return new PointAtoms(store, columns, groups);
  }

  *change(removed: Int32Array, added: Int32Array, compare: Comparison, table: AtomTable): Work {
    // A row that is alone in its group is dealt with at once. The others wait, so that a group is numbered only once.
    const crowded = new Map<number, Set<number>>();
    const crowdOf = (bits: number): Set<number> => {
      let crowd = crowded.get(bits);
      if (!crowd) crowded.set(bits, (crowd = new Set(rowsOf(this.groups.get(bits)))));
      return crowd;
    };
    const { groups } = this;
    const { x, y, hash } = this.store;
    if (removed.length + added.length > 0) yield* groups.own();
    yield* rowsInSlices(
      removed,
      (rows) => {
        for (const row of rows) {
          const bits = hash[row] | 0;
          if (groups.get(bits) === row) {
            groups.delete(bits);
            table.delete(x[row], y[row], bits, 0);
          } else crowdOf(bits).delete(row);
        }
      },
      ATOMS_A_STEP,
    );
    yield* rowsInSlices(
      added,
      (rows) => {
        for (const row of rows) {
          const bits = hash[row] | 0;
          if (groups.get(bits) !== undefined) crowdOf(bits).add(row);
          else {
            groups.set(bits, row);
            this.put(row, 0, table);
          }
        }
      },
      ATOMS_A_STEP,
    );
    let written = 0;
    for (const [bits, crowd] of crowded) {
      yield* this.regroup(bits, [...crowd].sort(compare), table);
      if ((written += 2 + 2 * crowd.size) < ATOMS_A_STEP) continue;
      written = 0;
      yield;
    }
  }

  private *regroup(bits: number, rows: number[], table: AtomTable): Work {
    const { x, y } = this.store;
    yield* this.number(rowsOf(this.groups.get(bits)), (row, ordinal) => table.delete(x[row], y[row], bits, ordinal));
    yield* this.number(rows, (row, ordinal) => this.put(row, ordinal, table));
    if (rows.length > 0) this.groups.set(bits, rows.length === 1 ? rows[0] : rows);
    else this.groups.delete(bits);
  }

  private put(row: number, ordinal: number, table: AtomTable): void {
    const { x, y, hash, time } = this.store;
    const text = JSON.stringify(this.columns.map((column) => column?.valueAt(row) ?? null));
    table.putWithText(text, x[row], y[row], hash[row] | 0, ordinal, time[row]);
  }

  private *number(group: readonly number[], visit: (row: number, ordinal: number) => void): Work {
    const { x, y } = this.store;
    const ordinals: number[] = [];
    for (const [position, row] of group.entries()) {
      // Rows of other sites are rare here, so the search is short.
      let twin = position - 1;
      while (twin >= 0 && (x[group[twin]] !== x[row] || y[group[twin]] !== y[row])) twin--;
      ordinals[position] = twin < 0 ? 0 : ordinals[twin] + 1;
      visit(row, ordinals[position]);
      if ((position + 1) % ATOMS_A_STEP === 0) yield;
    }
  }
}
