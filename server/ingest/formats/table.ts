import { NAMES_EXAMINED, positionPairs } from '../names.ts';
import { isRejection, Rejection, safeKey, type RawRecord } from '../records.ts';
import type { Parsed } from './format.ts';

/** How many rows the header is looked for in. */
export const ROWS_EXAMINED = 200;

export interface Layout {
  /** Rows above the data: titles, export details and the header. */
  skip: number;
  /** Blank cells where the table has none. */
  header: readonly string[];
  namesPosition: boolean;
  /** How many rows have the usual number of cells. */
  agreeing: number;
}

export function isBlank(cell: unknown): boolean {
  return typeof cell === 'string' && cell.trim() === '';
}

function isNumeric(cell: string): boolean {
  return /^\s*[-+]?\d[\d.,]*\s*$/.test(cell);
}

function hasDecimals(cell: string): boolean {
  return isNumeric(cell) && /[.,]/.test(cell);
}

/** Finds the header among a table's first rows. */
export function findLayout(rows: readonly string[][]): Layout {
  const filled = rows.map((cells) => cells.filter((cell) => !isBlank(cell)).length);
  const rowsByWidth = new Map<number, number>();
  rows.forEach(({ length }, row) => {
    if (length > 1 && filled[row] > 0) rowsByWidth.set(length, (rowsByWidth.get(length) ?? 0) + 1);
  });
  const [width, agreeing] = [...rowsByWidth].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0) ?? [1, 0];
  // A table that starts in a later column has empty ones before it, which no row can fill.
  const used = new Set<number>();
  for (const cells of rows) cells.forEach((cell, column) => isBlank(cell) || used.add(column));
  const half = Math.min(width, used.size) / 2;
  const rowsWhere = (test: (cells: string[], row: number) => boolean): number[] =>
    rows.flatMap((cells, row) => (test(cells, row) ? [row] : []));

  let examined = 0;
  const naming = rowsWhere((cells, row) => {
    if (examined >= NAMES_EXAMINED || cells.length < 2 || cells.some(hasDecimals)) return false;
    examined += filled[row];
    return positionPairs(cells).length > 0;
  });
  if (naming.length > 0) {
    const row = naming.find((each) => rows[each].length >= width && filled[each] > half) ?? naming[0];
    return { skip: row + 1, header: rows[row], namesPosition: true, agreeing };
  }
  // Without telling names, the header is the first row that is mostly filled, with words or to the full width.
  const full = rowsWhere((_, row) => filled[row] > half);
  const wide = full.find((row) => rows[row].length >= width) ?? 0;
  const row = Math.min(full.find((each) => !rows[each].some(isNumeric)) ?? wide, wide);
  const cells = rows.at(row) ?? [];
  const isData = cells.filter(hasDecimals).length >= 2;
  return { skip: isData ? row : row + 1, header: isData ? cells.map(() => '') : cells, namesPosition: false, agreeing };
}

/**
 * Whether each row starts with a name that the header has no cell for, as R writes them. The cell too many could also
 * be the last, so the names must look like R's and the position must be where the shift puts it.
 */
export function hasRowNames(header: readonly string[], rows: readonly string[][], startsQuoted: boolean): boolean {
  const pair = positionPairs(header).at(0);
  const data = rows.filter((cells) => !cells.every(isBlank));
  if (!pair || data.length === 0 || data.some(({ length }) => length !== header.length + 1)) return false;
  if (data.every((cells) => isBlank(cells.at(-1))) || new Set(data.map(([name]) => name)).size < data.length)
    return false;
  const holdPosition = (shift: number, test: (cell: string) => boolean): boolean =>
    data.filter((cells) => [pair.lon, pair.lat].every((name) => test(cells[header.indexOf(name) + shift]))).length >
    data.length / 2;
  const areCounted = data.every(([name]) => /^\d+$/.test(name));
  if (holdPosition(0, hasDecimals)) return startsQuoted && areCounted && holdPosition(1, hasDecimals);
  return startsQuoted ? holdPosition(1, isNumeric) : areCounted && holdPosition(1, hasDecimals);
}

/** A distinct name for every column: `column 3` where there is none, and `name_2` for a repeat. */
function columnNames(header: readonly string[]): string[] {
  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return header.map((cell, index) => {
    const written = safeKey(cell.trim().replace(/\s+/g, ' ').normalize()) || `column ${index + 1}`;
    let name = written;
    while (taken.has(name)) {
      const repeat = (repeats.get(written) ?? 1) + 1;
      repeats.set(written, repeat);
      name = `${written}_${repeat}`;
    }
    taken.add(name);
    return name;
  });
}

/** Turns a table's rows, from its very first, into records. */
export class Table {
  private rowsToSkip: number;
  private readonly names: string[];
  /** A column without a name exists only where it has a value. */
  private readonly hasName: boolean[];
  /** The columns up to the last that has a name. */
  private readonly named: number;
  /** Every record is a copy of this, which gives them all one fast shape. */
  private readonly template: RawRecord;

  constructor({ skip, header }: Pick<Layout, 'skip' | 'header'>) {
    this.rowsToSkip = skip;
    this.names = columnNames(header);
    this.hasName = header.map((cell) => !isBlank(cell));
    this.named = this.hasName.lastIndexOf(true) + 1 || header.length;
    const blanks = Object.fromEntries(this.names.filter((_, i) => this.hasName[i]).map((name) => [name, '']));
    this.template = JSON.parse(JSON.stringify(blanks)) as RawRecord;
  }

  /** Undefined for a row that is above the data, or empty. */
  read(cells: readonly unknown[] | Rejection): Parsed | undefined {
    if (this.rowsToSkip-- > 0) return undefined;
    if (isRejection(cells)) return cells;
    return cells.every(isBlank) ? undefined : this.toRecord(cells);
  }

  private toRecord(cells: readonly unknown[]): Parsed {
    const { names, named, hasName } = this;
    const { length } = cells;
    if (length !== names.length && (length < named || !cells.slice(named).every(isBlank))) {
      return new Rejection('bad_row', `the header has ${names.length} columns, and this row has ${length}`);
    }
    const record = { ...this.template };
    for (let column = 0; column < length; column++) {
      const cell = cells[column];
      // The template has the empty cells already, and a store by name is slow.
      if (hasName[column] ? cell !== '' : !isBlank(cell)) record[names[column]] = cell;
    }
    return record;
  }
}
