import { HullstreamError } from '../../../protocol/errors.ts';
import { isRecord } from '../../../protocol/objects.ts';
import { isRejection, safeKey } from '../records.ts';
import { asEvent, tooManyColumns, type Parsed } from './format.ts';
import type { Column } from './json-columns.ts';
import { findLayout, ROWS_EXAMINED, Table, type Layout } from './table.ts';

/** A short row is filled up to the table's width, unless that would make it over so many times as long. */
const MOST_PADDING = 16;

/** An array of objects is a list of events in the wrong place, and no row of a table. */
const isRow = (item: unknown): item is unknown[] => Array.isArray(item) && (item.length === 0 || !item.every(isRecord));

/** A row with numbers in it is data, whatever its place. */
function layoutOf(rows: unknown[][]): Layout {
  const texts = rows.map((cells) => cells.map((cell) => (typeof cell === 'string' ? cell : cell === null ? '' : '0')));
  const layout = findLayout(texts);
  const isWords = (cell: string): boolean => !/^\s*[-+]?\d/.test(cell);
  if (layout.namesPosition || (layout.skip > 0 && layout.header.every(isWords))) return layout;
  return { ...layout, skip: 0, header: Array<string>(Math.max(...rows.map(({ length }) => length))).fill('') };
}

/** Turns the items of one JSON list into records. If the first is an array, they are the rows of a table. */
export class JsonItems {
  private readonly mostColumns: number;
  private readonly columns: Column[] | undefined;
  private isTable: boolean | undefined;
  /** The first rows, until there are enough to find the header among. */
  private waiting: unknown[] = [];
  private table: Table | undefined;
  private width = 0;

  constructor(mostColumns: number, columns?: Column[]) {
    this.mostColumns = mostColumns;
    this.columns = columns;
  }

  /** `item` is a value, or the rejection of its text. */
  add(item: unknown, rows: Parsed[]): void {
    if (this.isTable === undefined && !isRejection(item)) this.isTable = isRow(item);
    if (!this.isTable) rows.push(asEvent(item));
    else if (this.table) this.read(this.table, item, rows);
    else if (this.waiting.push(item) === ROWS_EXAMINED) this.flush(rows);
  }

  /** Gives the rows that still wait. */
  flush(rows: Parsed[]): void {
    const { waiting, columns } = this;
    if (waiting.length === 0) return;
    const header = columns?.filter(({ isHidden }) => !isHidden).map(({ name }) => name);
    const layout = header ? { skip: 0, header } : layoutOf(waiting.filter(isRow));
    this.width = layout.header.length;
    if (this.width > this.mostColumns) {
      throw new HullstreamError('limit_exceeded', tooManyColumns(this.width, this.mostColumns).message);
    }
    const table = (this.table = new Table(layout));
    this.waiting = [];
    for (const item of waiting) this.read(table, item, rows);
  }

  private read(table: Table, item: unknown, rows: Parsed[]): void {
    const row = isRow(item) ? table.read(this.cellsOf(item)) : asEvent(item);
    if (row) rows.push(row);
  }

  private cellsOf(row: unknown[]): unknown[] {
    const { columns, width } = this;
    // Spreadsheets' APIs leave out the empty cells at a row's end.
    if (!columns) {
      const isShort = row.length < width && row.length * MOST_PADDING >= width;
      return isShort ? row.concat(Array<string>(width - row.length).fill('')) : row;
    }
    const named = (cell: unknown, parts?: string[]): unknown =>
      parts && Array.isArray(cell) ? Object.fromEntries(cell.map((part, i) => [safeKey(parts[i] ?? i), part])) : cell;
    return row.map((cell, i) => named(cell, columns.at(i)?.parts)).filter((_, i) => !columns.at(i)?.isHidden);
  }
}
