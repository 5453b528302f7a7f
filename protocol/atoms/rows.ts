import type { Layout, TableName } from './layouts.ts';

/** How many atoms are hashed, written or encoded between pauses. */
export const ATOMS_PER_SLICE = 4096;

/** A list of whole atoms of one layout. Atom `i` is `values[i * width]` onwards, and `texts[i]` if it has text. */
export class Rows {
  readonly layout: Layout;
  readonly texts: string[] = [];
  values: Float64Array;
  count = 0;

  /** `room` is for how many atoms at first, or an array that holds a whole number of them. */
  constructor(layout: Layout, room: number | Float64Array = 4) {
    this.layout = layout;
    this.values = typeof room === 'number' ? new Float64Array(room * layout.width) : room;
  }

  push(source: Float64Array, offset: number, text: string): void {
    const { width } = this.layout;
    const end = this.count++ * width;
    if (end === this.values.length) {
      const grown = new Float64Array(2 * end + width);
      grown.set(this.values);
      this.values = grown;
    }
    for (let column = 0; column < width; column++) this.values[end + column] = source[offset + column];
    if (this.layout.text) this.texts.push(text);
  }

  /** The numeric columns of one atom. A convenience: hot loops read `values`. */
  at(index: number): Float64Array {
    return this.values.subarray(index * this.layout.width, (index + 1) * this.layout.width);
  }

  textAt(index: number): string {
    return this.layout.text ? this.texts[index] : '';
  }
}

/** The net change to a table. An atom whose other columns changed under one key is in both lists. */
export interface TableDelta {
  readonly removed: Rows;
  readonly added: Rows;
}

/** The net change to a layer. Tables that did not change are absent. */
export type Delta = Partial<Record<TableName, TableDelta>>;
