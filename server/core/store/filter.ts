import type { Condition, Query } from '../../../protocol/schemas/query.ts';
import { shortKey } from './canonical.ts';
import { boundsOf, clauseOf, createClause, operandsOf, passesMissing, type Clause } from './clauses.ts';
import type { Column } from './columns.ts';
import type { Enclosure } from './enclosure.ts';
import type { FieldIndex } from './field-index.ts';
import type { IndexScan } from './index-scan.ts';
import type { Renumbering } from './renumbering.ts';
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
  readonly enclosure: Enclosure | undefined;
  private readonly tests = new Map<Column, FieldTest>();
  private readonly clauses: Clause[] = [];
  /** Stands for the clauses that no index covers. */
  private readonly unindexedKey: string;
  private readonly query: Pick<Query, 'where' | 'within'>;

  /** A field that the store does not have counts as missing from every event. */
  constructor(
    store: Store,
    { where = {}, within }: Pick<Query, 'where' | 'within'> = {},
    columns: ReadonlyMap<string, Column> = store.columns,
  ) {
    this.query = { where, within };
    const keys: string[] = [];
    let unindexedKey = '';
    for (const [name, condition] of Object.entries(where)) {
      const key = shortKey(condition);
      if (key === '{}') continue;
      keys.push(JSON.stringify(name) + key);
      const column = columns.get(name);
      if (column) {
        const clause = createClause(column, condition);
        this.tests.set(column, { key, condition, clause });
        this.clauses.push(clause);
      } else if (!passesMissing(condition)) {
        this.clauses.push(clauseOf(() => false));
        unindexedKey = 'none';
      }
    }
    if (within) {
      this.enclosure = store.enclosureOf(within);
      this.clauses.push(this.enclosure);
      unindexedKey += this.enclosure.key;
    }
    this.unindexedKey = unindexedKey;
    this.key = keys.sort().join() + unindexedKey;
  }

  /** The same filter for the compacted store. A field that it did not know stays missing, so its key stays the same. */
  renumbered(renumbering: Renumbering): Filter {
    return renumbering.once(this, () => {
      const columns = new Map(Array.from(this.tests.keys(), (column) => [column.name, renumbering.columnOf(column)]));
      return new Filter(renumbering.store, this.query, columns);
    });
  }

  passes(row: number): boolean {
    const { clauses } = this;
    for (let i = 0; i < clauses.length; i++) if (!clauses[i].passes(row)) return false;
    return true;
  }

  /** Moves the rows that pass to the front of the array, in order, and returns that part of it. */
  keep(rows: Int32Array): Int32Array {
    for (const clause of this.clauses) rows = clause.keep(rows);
    return rows;
  }

  /** The columns on whose conditions two filters differ. Undefined if they differ in something that no index covers. */
  columnsUnlike(other: Filter): Column[] | undefined {
    if (this.unindexedKey !== other.unindexedKey) return undefined;
    const columns = [...new Set([...this.tests.keys(), ...other.tests.keys()])];
    return columns.filter((column) => this.tests.get(column)?.key !== other.tests.get(column)?.key);
  }

  /**
   * Scans for the indexed rows that pass this filter and fail the other. `indexes` are those of the columns on which
   * they differ. A row is found under the first of these that the other filter refuses it for.
   */
  gainsOver(other: Filter, indexes: readonly FieldIndex[]): IndexScan[] {
    const scans: IndexScan[] = [];
    const passedBefore: Clause[] = [];
    for (const index of indexes) {
      const [ours, theirs] = [this.tests.get(index.column), other.tests.get(index.column)];
      if (!theirs) continue;
      const clauses = [...this.clauses.filter((clause) => clause !== ours?.clause), ...passedBefore];
      const operands = [ours, theirs].flatMap((test) => (test ? operandsOf(test.condition) : []));
      const isWanted = (row: number): boolean => (ours?.clause.passes(row) ?? true) && !theirs.clause.passes(row);
      // No stray passes a bound, so a brush need not look at them.
      const mayWantStrays = !ours || !boundsOf(ours.condition, 'number');
      scans.push({
        lists: [...index.find(operands, isWanted), ...(mayWantStrays ? index.findStrays(isWanted) : [])],
        residuals: clauses.map((clause) => (rows) => clause.keep(rows)),
      });
      passedBefore.push(theirs.clause);
    }
    return scans;
  }
}
