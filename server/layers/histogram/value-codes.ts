import { scratch } from '../../../protocol/scratch.ts';
import { gather, MISSING_CODE, type Column, type NumberColumn } from '../../store/columns.ts';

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
}

/** A numeric field's values as text, which is how they would be listed if a text had come first. */
class NumberCodes implements ValueCodes {
  readonly dictionary: string[] = [];
  private readonly column: NumberColumn;
  private readonly byKey = new Map<number, number>();

  constructor(column: NumberColumn) {
    this.column = column;
  }

  get bytes(): number {
    return BYTES_PER_VALUE * this.dictionary.length;
  }

  codesOf(rows: Int32Array): Int32Array {
    const { column, byKey, dictionary } = this;
    return rows.map((row) => {
      const key = column.keyAt(row);
      if (Number.isNaN(key)) return MISSING_CODE;
      let code = byKey.get(key);
      if (code === undefined) byKey.set(key, (code = dictionary.push(String(column.valueAt(row))) - 1));
      return code;
    });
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
  };
}
