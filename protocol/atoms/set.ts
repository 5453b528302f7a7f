import { atOnce, type Steps } from '../slices.ts';
import { LAYOUTS, TABLE_NAMES, type TableName } from './layouts.ts';
import { Rows, type Delta, type TableDelta } from './rows.ts';
import { AtomTable } from './table.ts';

export function tablesOf(delta: Delta): [TableName, TableDelta][] {
  return Object.entries(delta) as [TableName, TableDelta][];
}

/** How many atoms a delta adds and removes. */
export function deltaSize(delta: Delta): number {
  let size = 0;
  for (const { removed, added } of Object.values(delta)) size += removed.count + added.count;
  return size;
}

/** The delta that undoes one. */
export function invert(delta: Delta): Delta {
  return Object.fromEntries(
    tablesOf(delta).map(([name, { removed, added }]) => [name, { removed: added, added: removed }]),
  );
}

/** All the atoms of one layer. The server's views and the SDK's sessions each hold one, and keep them equal. */
export class AtomSet {
  private readonly tables = new Map<TableName, AtomTable>();

  table(name: TableName): AtomTable {
    let table = this.tables.get(name);
    if (!table) this.tables.set(name, (table = new AtomTable(LAYOUTS[name], TABLE_NAMES.indexOf(name) + 1)));
    return table;
  }

  get size(): number {
    return this.sum((table) => table.size);
  }

  get bytes(): number {
    return this.sum((table) => table.bytes);
  }

  /** As of the last commit. */
  get checksum(): number {
    return this.sum((table) => table.checksum) >>> 0;
  }

  setMeta(meta: object): void {
    this.table('meta').putWithText(JSON.stringify(meta), 0);
  }

  /** Removes every atom. Those put back before the next commit count as unchanged. */
  clear(): void {
    for (const table of this.tables.values()) table.clear();
  }

  /** Removed atoms need only their keys. */
  apply(delta: Delta): void {
    for (const [name, change] of tablesOf(delta)) this.table(name).apply(change);
  }

  *applying(delta: Delta): Steps {
    for (const [name, change] of tablesOf(delta)) yield* this.table(name).applying(change);
  }

  /** Grows large tables ahead of need, so that no write has to do it in one step. */
  *makingRoom(): Steps {
    for (const table of this.tables.values()) if (table.isCrowded) yield* table.growing();
  }

  /** The net change since the last commit. */
  commit(): Delta {
    const delta: Delta = {};
    for (const [name, table] of this.tables) {
      const change = table.commit();
      if (change) delta[name] = change;
    }
    return delta;
  }

  /** The same. The set is unfit for any use until it is done. */
  *committing(): Steps<Delta> {
    const delta: Delta = {};
    for (const [name, table] of this.tables) {
      const change = yield* table.committing();
      if (change) delta[name] = change;
    }
    return delta;
  }

  rollBack(): void {
    for (const table of this.tables.values()) table.rollBack();
  }

  /** The delta from nothing to the last commit. */
  snapshot(): Delta {
    return atOnce(this.listing());
  }

  /** The same. Anything but a commit may happen in its pauses. */
  *listing(): Steps<Delta> {
    const delta: Delta = {};
    for (const [name, table] of this.tables) {
      const added = yield* table.listing();
      if (added.count > 0) delta[name] = { removed: new Rows(table.layout, 0), added };
    }
    return delta;
  }

  clone(): AtomSet {
    const copy = new AtomSet();
    for (const [name, table] of this.tables) copy.tables.set(name, table.clone());
    return copy;
  }

  private sum(of: (table: AtomTable) => number): number {
    let total = 0;
    for (const table of this.tables.values()) total += of(table);
    return total;
  }
}

/** The net change of consecutive deltas, oldest first. */
export function mergeDeltas(deltas: readonly Delta[]): Delta {
  return atOnce(merging(deltas));
}

export function* merging(deltas: readonly Delta[]): Steps<Delta> {
  if (deltas.length === 1) return deltas[0];
  // Undoing them, newest first, leaves the touched atoms as they were before; redoing them then nets out the rest.
  const touched = new AtomSet();
  for (const delta of deltas.toReversed()) yield* touched.applying(invert(delta));
  yield* touched.committing();
  for (const delta of deltas) yield* touched.applying(delta);
  return yield* touched.committing();
}
