import { scratch } from '../../../../protocol/scratch.ts';
import { gather, MISSING_CODE, type Column, type NumberColumn } from '../../store/columns.ts';
import type { Renumbering } from '../../store/renumbering.ts';

/** About what the JavaScript heap takes for an entry of a map and a short text. */
const BYTES_PER_VALUE = 80;

/** Numbers a field's values from 0. */
export interface ValueCodes {
  /** By code. It has those of all the rows that were asked about. */
  readonly dictionary: readonly (string | boolean)[];
  /** What it holds besides the column's own memory. */
  readonly bytes: number;
  /** Each row's code, or MISSING_CODE. */
  codesOf(rows: Int32Array): Int32Array;
  /** The codes in a compacted store, and what an old one becomes. That may be asked only of values that were kept. */
  renumbered(renumbering: Renumbering): { values: ValueCodes; newCodeOf: (code: number) => number };
}

/** A numeric field's values as text, which is how they would be listed if a text had come first. */
class NumberCodes implements ValueCodes {
  readonly dictionary: string[] = [];
  private readonly column: NumberColumn;
  private readonly byKey = new Map<number, number>();
  private readonly keys: number[] = [];

  constructor(column: NumberColumn) {
    this.column = column;
  }

  get bytes(): number {
    return BYTES_PER_VALUE * this.dictionary.length;
  }

  codesOf(rows: Int32Array): Int32Array {
    const { column, byKey } = this;
    return rows.map((row) => {
      const key = column.keyAt(row);
      return Number.isNaN(key) ? MISSING_CODE : (byKey.get(key) ?? this.add(key, String(column.valueAt(row))));
    });
  }

  /** Only the values that are asked about come along, so those of events long gone are forgotten. */
  renumbered(renumbering: Renumbering): ReturnType<ValueCodes['renumbered']> {
    const values = new NumberCodes(renumbering.columnOf(this.column));
    const newKeyOf = renumbering.keysOf(this.column);
    const newCodeOf = (code: number): number => {
      const key = newKeyOf(this.keys[code]);
      return values.byKey.get(key) ?? values.add(key, this.dictionary[code]);
    };
    return { values, newCodeOf };
  }

  private add(key: number, text: string): number {
    this.byKey.set(key, this.keys.push(key) - 1);
    return this.dictionary.push(text) - 1;
  }
}

export function valueCodesOf(column: Column): ValueCodes {
  if (column.type === 'number') return new NumberCodes(column);
  return {
    bytes: 0,
    get dictionary() {
      return column.dictionary;
    },
    codesOf(rows) {
      const codes = scratch(Int32Array, rows.length);
      gather(column.codes, rows, codes, 0);
      return codes;
    },
    renumbered: (renumbering) => ({
      values: valueCodesOf(renumbering.columnOf(column)),
      newCodeOf: renumbering.keysOf(column),
    }),
  };
}
