import { HullstreamError } from '../../../protocol/errors.ts';
import { isRejection, type Rejection } from '../records.ts';
import { CsvRecords } from './csv-records.ts';
import { LineBuffer, tooManyColumns, type Parsed, type RowParser } from './format.ts';
import { findLayout, hasRowNames, isBlank, ROWS_EXAMINED, Table, type Layout } from './table.ts';

/** In the order that breaks ties: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ','];
/** Lines that are no rows: Markdown's code fence, psql's rule and count, and DOS's end of file. */
const ENDING = new RegExp(String.raw`^\s*(?:\x60{3}|-+\+[-+]+|\(\d+ rows?\)|\x1a)\s*$`);
/** The header of R's `write.table`. Only the quotes make it safe to split at spaces. */
const SPACED_HEADER = /^"[^"]+"(?: "[^"]+")+\s*$/;

/** What keeps a spreadsheet from changing a cell: `="00501"`, or an apostrophe before a number. */
const GUARDED = /^="(.*)"$|^'([-+]\d[\d.,]*|\d[\d.,]{2,})$/s;

interface Dialect extends Layout {
  delimiter: string;
  /** Makes a line one that the delimiter parts. */
  repair?: (line: string) => string;
}

/** Tables that are only read as such if that shows a position: one aligned with spaces, and one saved as a single column. */
const ODD_FORMS: Pick<Dialect, 'delimiter' | 'repair'>[] = [
  { delimiter: ' ', repair: (line) => line.trim().replace(/("[^"]*"?)|\s+/g, (_, quoted?: string) => quoted ?? ' ') },
  ...DELIMITERS.map((delimiter) => ({
    delimiter,
    repair: (line: string) => /^"((?:[^"]|"")*)"$/.exec(line)?.[1].replaceAll('""', '"') ?? line,
  })),
];

function dialectOf(written: string[], { delimiter, repair }: Pick<Dialect, 'delimiter' | 'repair'>): Dialect {
  const lines = repair ? written.map(repair) : written;
  const rows = new CsvRecords(delimiter, Infinity).take(lines, true).map((cells) => (isRejection(cells) ? [] : cells));
  const layout = findLayout(rows);
  // The head may end within a row.
  const whole = rows.slice(layout.skip, rows.length > layout.skip + 1 ? -1 : undefined);
  const startsQuoted = lines.slice(layout.skip - 1, layout.skip + 1).every((line) => line.startsWith('"'));
  const header = hasRowNames(layout.header, whole, startsQuoted) ? ['', ...layout.header] : layout.header;
  const fits = whole.filter(({ length }) => length === header.length).length >= whole.length / 2;
  const isPlausible = !repair || (fits && !header.some((name) => /[,;|]/.test(name)));
  return { delimiter, repair, ...layout, header, namesPosition: layout.namesPosition && isPlausible };
}

/** The delimiter under which the first lines name a position, or else look most like a table. */
function findDialect(head: string): Dialect {
  const lines = head.split('\n', ROWS_EXAMINED);
  const declared = /^"?sep=([^"])"?[,;\s]*$/i.exec(lines[0])?.[1];
  if (declared) lines[0] = '';
  const [best] = (declared ? [declared] : SPACED_HEADER.test(lines[0]) ? [' '] : DELIMITERS)
    .map((delimiter) => dialectOf(lines, { delimiter }))
    .sort((a, b) => Number(b.namesPosition) - Number(a.namesPosition) || b.agreeing - a.agreeing);
  if (best.namesPosition || best.header.length > 1) return best;
  return ODD_FORMS.map((form) => dialectOf(lines, form)).find(({ namesPosition }) => namesPosition) ?? best;
}

function unguard(cells: string[]): void {
  for (let column = 0; column < cells.length; column++) {
    const cell = cells[column];
    if (cell.length > 2 && (cell[0] === '=' || cell[0] === "'")) cells[column] = cell.replace(GUARDED, '$1$2');
  }
}

/** A spreadsheet may pad its rows with any number of empty cells. */
function narrowed<Cells extends readonly string[]>(cells: Cells, most: number): Cells | string[] | Rejection {
  if (cells.length <= most) return cells;
  const width = cells.findLastIndex((cell) => !isBlank(cell)) + 1;
  return width <= most ? cells.slice(0, most) : tooManyColumns(width, most);
}

export class CsvParser implements RowParser<string> {
  private readonly buffer: LineBuffer;
  private readonly records: CsvRecords;
  private readonly table: Table;
  private readonly eventBytes: number;
  private readonly mostColumns: number;
  private readonly repair: Dialect['repair'];

  constructor(head: string, eventBytes: number, mostColumns: number) {
    const dialect = findDialect(head);
    const header = narrowed(dialect.header, mostColumns);
    if (isRejection(header)) throw new HullstreamError('limit_exceeded', header.message);
    this.buffer = new LineBuffer(eventBytes);
    this.records = new CsvRecords(dialect.delimiter, eventBytes);
    this.table = new Table({ ...dialect, header });
    this.repair = dialect.repair;
    this.eventBytes = eventBytes;
    this.mostColumns = mostColumns;
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    const { repair } = this;
    const lines = this.buffer.take(piece, last);
    // A line that the buffer has cut short must stay too long.
    const repaired = repair ? lines.map((line) => (line.length > this.eventBytes ? line : repair(line))) : lines;
    // Searching the lines is several times faster than looking at each cell.
    const mayBeGuarded =
      this.records.isWithinRecord || repaired.some((line) => line.includes('=') || line.includes("'"));
    for (const record of this.records.take(repaired, last)) {
      const cells = isRejection(record) ? record : narrowed(record, this.mostColumns);
      const isEnding = !isRejection(cells) && cells.length === 1 && ENDING.test(cells[0]);
      if (mayBeGuarded && !isRejection(cells)) unguard(cells);
      const row = this.table.read(isEnding ? [] : cells);
      if (row) rows.push(row);
    }
  }
}
