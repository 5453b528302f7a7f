import type { Condition, Query } from '../../protocol/schemas/query.ts';
import { withinArea } from './area.ts';
import { canonical } from './canonical.ts';
import { createClause, operandsOf, passesMissing, type Clause } from './clauses.ts';
import { MISSING_CODE, type Column } from './columns.ts';
import { rowRange } from './sorted-rows.ts';
import type { Store } from './store.ts';

interface FieldTest {
  readonly key: string;
  readonly condition: Condition;
  readonly clause: Clause;
}

/** A query's `where` and `within`, compiled for one store. It never changes. */
export class Filter {
  /** Equal for equal filters, and empty for the one that passes everything. */
  readonly key: string;
  private readonly store: Store;
  private readonly tests = new Map<Column, FieldTest>();
  private readonly clauses: Clause[] = [];
  /** Stands for the clauses that no index covers. */
  private readonly unindexedKey: string;

  /** A field that the store does not have counts as missing from every event. */
  constructor(store: Store, { where = {}, within }: Pick<Query, 'where' | 'within'> = {}) {
    this.store = store;
    const keys: string[] = [];
    let unindexedKey = '';
    for (const [name, condition] of Object.entries(where)) {
      const key = canonical(condition);
      if (key === '{}') continue;
      keys.push(JSON.stringify(name) + key);
      const column = store.columns.get(name);
      if (column) {
        const clause = createClause(column, condition);
        this.tests.set(column, { key, condition, clause });
        this.clauses.push(clause);
      } else if (!passesMissing(condition)) {
        this.clauses.push({ passes: () => false });
        unindexedKey = 'none';
      }
    }
    if (within) {
      const area = withinArea(store.projection, within);
      this.clauses.push({ passes: (row) => area.contains(store.x[row], store.y[row]) });
      unindexedKey += canonical(within);
    }
    this.unindexedKey = unindexedKey;
    this.key = keys.sort().join() + unindexedKey;
  }

  passes(row: number): boolean {
    const { clauses } = this;
    for (let i = 0; i < clauses.length; i++) if (!clauses[i].passes(row)) return false;
    return true;
  }

  /** Moves the rows that pass to the front of the array, in order, and returns that part of it. */
  keep(rows: Int32Array): Int32Array {
    for (const clause of this.clauses) {
      let kept = 0;
      for (let i = 0; i < rows.length; i++) if (clause.passes(rows[i])) rows[kept++] = rows[i];
      rows = rows.subarray(0, kept);
    }
    return rows;
  }

  /**
   * Lists that hold every row below `indexed` on which the filters disagree, once for each of the `fields` that differ.
   * Undefined if only a scan can tell.
   */
  disagreements(other: Filter): { lists: Int32Array[]; indexed: number; fields: number } | undefined {
    if (this.unindexedKey !== other.unindexedKey) return undefined;
    const lists: Int32Array[] = [];
    let indexed = this.store.size;
    let fields = 0;
    for (const column of new Set([...this.tests.keys(), ...other.tests.keys()])) {
      const [ours, theirs] = [this.tests.get(column), other.tests.get(column)];
      if (ours?.key === theirs?.key) continue;
      const index = this.store.indexOf(column);
      indexed = Math.min(indexed, index.length);
      fields++;
      // Between two breaks both conditions are constant, so one row speaks for the whole run.
      let start = 0;
      for (const key of breaks(column, ours, theirs)) {
        for (const end of [index.positionOf(key), index.positionAfter(key)]) {
          if (end <= start) continue;
          const row = index.rows[start];
          const differs = (ours?.clause.passes(row) ?? true) !== (theirs?.clause.passes(row) ?? true);
          if (differs) lists.push(index.rows.subarray(start, end));
          start = end;
        }
      }
    }
    return { lists, indexed, fields };
  }
}

/** The ascending index keys at which either test's verdict may change. */
function breaks(column: Column, ...tests: (FieldTest | undefined)[]): Iterable<number> {
  if (column.type !== 'number') return [MISSING_CODE, ...rowRange(0, column.codeCount)];
  const operands = tests.flatMap((test) => (test ? (operandsOf(test.condition) as number[]) : []));
  return Float64Array.from([...operands, Infinity]).sort();
}
