import type { Rows } from '../atoms/rows.ts';
import type { FeatureChanges } from '../results.ts';

/** Up to four numbers, compared in turn: an atom's key, or the ends of an edge. */
export interface Key {
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly d: number;
}

/** Sets the value under a key, or with no value deletes it. */
export interface Edit<Value> extends Key {
  readonly value: Value | undefined;
}

export function byKey(p: Key, q: Key): number {
  return p.a - q.a || p.b - q.b || p.c - q.c || p.d - q.d;
}

/** One edit for each atom. With no `valueOf`, they are deletions. */
export function editsOf<Value>(rows: Rows, valueOf?: (columns: number[], text: string) => Value): Edit<Value>[] {
  const { keys, width } = rows.layout;
  const edits: Edit<Value>[] = [];
  for (let i = 0; i < rows.count; i++) {
    const columns: number[] = [];
    for (let column = 0; column < width; column++) columns.push(rows.values[i * width + column]);
    const part = (column: number): number => (column < keys ? columns[column] : 0);
    edits.push({ a: part(0), b: part(1), c: part(2), d: part(3), value: valueOf?.(columns, rows.textAt(i)) });
  }
  return edits;
}

/** Values in the order of their keys. Only the edits are sorted; the rest is copied. */
export class Ordered<Value> {
  /** Replaced by each update, and never modified. */
  values: Value[] = [];
  private keys: Key[] = [];

  /** Of several edits to one key, the last counts. Sorts `edits`. */
  update(edits: Edit<Value>[]): FeatureChanges<Value> {
    const changes: FeatureChanges<Value> = { added: [], changed: [], removed: [] };
    if (edits.length === 0) return changes;
    const { keys: oldKeys, values: oldValues } = this;
    const keys = (this.keys = new Array<Key>(oldKeys.length + edits.length));
    const values = (this.values = new Array<Value>(keys.length));
    let [read, written] = [0, 0];
    const copyUpTo = (end: number): void => {
      for (; read < end; read++) {
        keys[written] = oldKeys[read];
        values[written++] = oldValues[read];
      }
    };
    edits.sort(byKey).forEach((edit, i) => {
      if (i + 1 < edits.length && byKey(edit, edits[i + 1]) === 0) return;
      copyUpTo(placeOf(edit, oldKeys, read));
      const exists = read < oldKeys.length && byKey(edit, oldKeys[read]) === 0;
      if (edit.value !== undefined) {
        keys[written] = edit;
        values[written++] = edit.value;
        (exists ? changes.changed : changes.added).push(edit.value);
      } else if (exists) changes.removed.push(oldValues[read]);
      if (exists) read++;
    });
    copyUpTo(oldKeys.length);
    keys.length = values.length = written;
    return changes;
  }

  /** Edits that replace every value. */
  remap(replace: (value: Value) => Value): Edit<Value>[] {
    return this.keys.map(({ a, b, c, d }, i) => ({ a, b, c, d, value: replace(this.values[i]) }));
  }
}

/** The first place from `low` on whose key is not less. It gallops, as the next edit is seldom far. */
function placeOf(key: Key, keys: readonly Key[], low: number): number {
  let high = low;
  for (let step = 8; high < keys.length && byKey(keys[high], key) < 0; step *= 2) {
    low = high + 1;
    high = Math.min(high + step, keys.length);
  }
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (byKey(keys[middle], key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
