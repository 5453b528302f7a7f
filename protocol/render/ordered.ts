import type { Rows, TableDelta } from '../atoms/rows.ts';
import type { FeatureChanges } from '../results.ts';

/** Compares two keys of four numbers each, given by their places in two lists. */
export function compare(first: Float64Array, i: number, second: Float64Array, j: number): number {
  i *= 4;
  j *= 4;
  return (
    first[i] - second[j] || first[i + 1] - second[j + 1] || first[i + 2] - second[j + 2] || first[i + 3] - second[j + 3]
  );
}

/** The places of the keys in their order, equal ones as they came. A merge sort, several times faster than `sort`. */
function sortedPlaces(keys: Float64Array): Int32Array {
  const count = keys.length / 4;
  let order = new Int32Array(count);
  let merged = new Int32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  for (let span = 1; span < count; span *= 2) {
    for (let at = 0; at < count;) {
      const middle = Math.min(at + span, count);
      const end = Math.min(middle + span, count);
      for (let left = at, right = middle; at < end; at++) {
        const isLeft = right === end || (left < middle && compare(keys, order[left], keys, order[right]) <= 0);
        merged[at] = order[isLeft ? left++ : right++];
      }
    }
    [order, merged] = [merged, order];
  }
  return order;
}

/** The first place from `low` on in `sorted` whose key is not less than the given one. It is usually near. */
function placeOf(keys: Float64Array, key: number, sorted: Float64Array, low: number, count: number): number {
  let high = low;
  for (let stride = 1; high < count && compare(sorted, high, keys, key) < 0; stride *= 2) {
    low = high + 1;
    high = Math.min(high + stride, count);
  }
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compare(sorted, middle, keys, key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

function copyKey(source: Float64Array, from: number, target: Float64Array, to: number): void {
  target[4 * to] = source[4 * from];
  target[4 * to + 1] = source[4 * from + 1];
  target[4 * to + 2] = source[4 * from + 2];
  target[4 * to + 3] = source[4 * from + 3];
}

/** Gives a value that no edit touched anew. Its key is `keys[at]` onwards. */
type Refresh<Value> = (before: Value, keys: Float64Array, at: number) => Value;

/** Values in the order of their keys. Only the edits are sorted; the rest is copied. */
export class Ordered<Value> {
  /** Replaced by each update, and never modified. */
  values: Value[] = [];
  private keys = new Float64Array();
  /** The keys before the last update: a new array at each would keep the collector busy. */
  private spareKeys = new Float64Array();

  /** `edits` are keys. `valueOf` gives an edit's value, or none to delete. Of several edits to a key, the last counts. */
  update(
    edits: Float64Array,
    valueOf: (edit: number, before: Value | undefined) => Value | undefined,
    refresh?: Refresh<Value>,
  ): FeatureChanges<Value> {
    const changes: FeatureChanges<Value> = { added: [], changed: [], removed: [] };
    if (edits.length === 0 && !refresh) return changes;
    const { keys: oldKeys, values: oldValues } = this;
    const most = oldValues.length + edits.length / 4;
    const keys = (this.keys = this.spareKeys.length >= 4 * most ? this.spareKeys : new Float64Array(6 * most));
    const values = (this.values = new Array<Value>(most));
    this.spareKeys = oldKeys;
    const order = sortedPlaces(edits);
    let [read, written] = [0, 0];
    for (let next = 0; ;) {
      const end = next < order.length ? placeOf(edits, order[next], oldKeys, read, oldValues.length) : oldValues.length;
      for (; read < end; read++, written++) {
        const value = (values[written] = refresh ? refresh(oldValues[read], oldKeys, 4 * read) : oldValues[read]);
        // Comparing values reads them, which is a cache miss each.
        if (refresh && value !== oldValues[read]) changes.changed.push(value);
        copyKey(oldKeys, read, keys, written);
      }
      if (next === order.length) break;

      let edit = order[next++];
      while (next < order.length && compare(edits, edit, edits, order[next]) === 0) edit = order[next++];
      const before =
        read < oldValues.length && compare(oldKeys, read, edits, edit) === 0 ? oldValues[read++] : undefined;
      const value = valueOf(edit, before);
      if (value !== undefined) {
        if (value !== before) (before === undefined ? changes.added : changes.changed).push(value);
        copyKey(edits, edit, keys, written);
        values[written++] = value;
      } else if (before !== undefined) changes.removed.push(before);
    }
    values.length = written;
    return changes;
  }

  /** Keeps a value for each atom of some tables, of which only one at a time holds any. */
  updateAtoms(
    deltas: (TableDelta | undefined)[],
    valueOf: (rows: Rows, index: number, before: Value | undefined) => Value,
    refresh?: Refresh<Value>,
  ): FeatureChanges<Value> {
    const added = deltas.find((delta) => delta?.added.count)?.added;
    const lists = deltas.flatMap((delta) => delta?.removed ?? []).concat(added ?? []);
    const edits = new Float64Array(4 * lists.reduce((sum, { count }) => sum + count, 0));
    let edit = 0;
    for (const { values, count, layout } of lists) {
      for (let i = 0; i < count; i++, edit++) {
        for (let column = 0; column < layout.keys; column++)
          edits[4 * edit + column] = values[i * layout.width + column];
      }
    }
    const removals = edit - (added?.count ?? 0);
    return this.update(
      edits,
      (place, before) => (added && place >= removals ? valueOf(added, place - removals, before) : undefined),
      refresh,
    );
  }
}
