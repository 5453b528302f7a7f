import { isRejection } from '../records.ts';
import { CsvRecords } from './csv-records.ts';
import { LineBuffer, type Parsed, type RowParser } from './format.ts';
import { findLayout, hasRowNames, ROWS_EXAMINED, Table, type Layout } from './table.ts';

/** In the order that breaks ties: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ','];
/** What closes a table that was copied out of Markdown. */
const CODE_FENCE = /^\s*```\s*$/;
/** The header of R's `write.table`. Only the quotes make it safe to split at spaces. */
const SPACED_HEADER = /^"[^"]+"(?: "[^"]+")+\s*$/;

/** The delimiter under which the first lines name a position, or else look most like a table. */
function findDialect(head: string): Layout & { delimiter: string } {
  const lines = head.split('\n', ROWS_EXAMINED);
  const declared = /^"?sep=([^"])"?[,;\s]*$/i.exec(lines[0])?.[1];
  if (declared) lines[0] = '';
  const dialects = (declared ? [declared] : SPACED_HEADER.test(lines[0]) ? [' '] : DELIMITERS).map((delimiter) => {
    const rows = new CsvRecords(delimiter, Infinity)
      .take(lines, true)
      .map((cells) => (isRejection(cells) ? [] : cells));
    const layout = findLayout(rows);
    // The head may end within a row.
    const whole = rows.slice(layout.skip, rows.length > layout.skip + 1 ? -1 : undefined);
    const startsQuoted = lines.slice(layout.skip - 1, layout.skip + 1).every((line) => line.startsWith('"'));
    const header = hasRowNames(layout.header, whole, startsQuoted) ? ['', ...layout.header] : layout.header;
    return { delimiter, ...layout, header };
  });
  return dialects.sort((a, b) => Number(b.namesPosition) - Number(a.namesPosition) || b.agreeing - a.agreeing)[0];
}

export class CsvParser implements RowParser<string> {
  private readonly buffer: LineBuffer;
  private readonly records: CsvRecords;
  private readonly table: Table;

  constructor(head: string, eventBytes: number) {
    const dialect = findDialect(head);
    this.buffer = new LineBuffer(eventBytes);
    this.records = new CsvRecords(dialect.delimiter, eventBytes);
    this.table = new Table(dialect);
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    for (const cells of this.records.take(this.buffer.take(piece, last), last)) {
      const isFence = !isRejection(cells) && cells.length === 1 && CODE_FENCE.test(cells[0]);
      const row = this.table.read(isFence ? [] : cells);
      if (row) rows.push(row);
    }
  }
}
