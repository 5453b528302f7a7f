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

/** Gives a value that no edit touched anew. Its key is `keys[at]` onwards. */
type Refresh<Value> = (before: Value, keys: Float64Array, at: number) => Value;

/** Values in the order of their keys. Only the edits are sorted; the rest is copied. */
export class Ordered<Value> {
  /** Replaced by each update, and never modified. */
  values: Value[] = [];
  private keys = new Float64Array();

  /** `edits` are keys. `valueOf` gives an edit's value, or none to delete. Of several edits to a key, the last counts. */
  update(
    edits: Float64Array,
    valueOf: (edit: number, before: Value | undefined) => Value | undefined,
    refresh?: Refresh<Value>,
  ): FeatureChanges<Value> {
    const changes: FeatureChanges<Value> = { added: [], changed: [], removed: [] };
    if (edits.length === 0 && !refresh) return changes;
    const { keys: oldKeys, values: oldValues } = this;
    const keys = (this.keys = new Float64Array(4 * oldValues.length + edits.length));
    const values = (this.values = new Array<Value>(keys.length / 4));
    const order = sortedPlaces(edits);
    let written = 0;
    for (let read = 0, next = 0; read < oldValues.length || next < order.length;) {
      const lead =
        next === order.length ? -1 : read === oldValues.length ? 1 : compare(oldKeys, read, edits, order[next]);
      const before = lead > 0 ? undefined : oldValues[read++];
      let value = before;
      let source: Float64Array = oldKeys;
      let place = read - 1;
      if (lead >= 0) {
        source = edits;
        do place = order[next++];
        while (next < order.length && compare(edits, place, edits, order[next]) === 0);
        value = valueOf(place, before);
      } else if (refresh) value = refresh(before as Value, oldKeys, 4 * place);
      if (value === undefined) {
        if (before !== undefined) changes.removed.push(before);
        continue;
      }
      if (value !== before) (before === undefined ? changes.added : changes.changed).push(value);
      for (let column = 0; column < 4; column++) keys[4 * written + column] = source[4 * place + column];
      values[written++] = value;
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
