import { HullstreamError } from '../../../protocol/errors.ts';
import { Rejection, tooLarge, type RawRecord } from '../records.ts';
import { isBlank, quoteState, splitCells } from './csv-cells.ts';
import { columnNames, findLayout } from './csv-layout.ts';
import { exceedsBytes, LineBuffer, type Parsed, type RowParser } from './format.ts';

const STRAY_QUOTE = new Rejection('bad_row', 'a quote (") is opened and never properly closed');
/** Blank lines and Markdown's code fences. */
const FILLER = /^\s*(?:```\w*\s*)?$/;

/** Records are framed here, line by line, so that a stray quote costs its own row and not all that follow it. */
export class CsvParser implements RowParser<string> {
  private readonly delimiter: string;
  private readonly eventBytes: number;
  private readonly buffer: LineBuffer;
  private linesToSkip: number;
  /** The lines of a record whose quotes are still open. */
  private waiting: string[] = [];
  private names: string[] = [];
  /** Every record is a copy of this, which gives them all one fast shape. */
  private template: RawRecord | undefined;

  constructor(head: string, eventBytes: number) {
    ({ delimiter: this.delimiter, skip: this.linesToSkip } = findLayout(head));
    this.eventBytes = eventBytes;
    this.buffer = new LineBuffer(eventBytes);
  }

  push(piece: string, last: boolean, rows: Parsed[]): void {
    const lines = [...this.waiting, ...this.buffer.take(piece, last)];
    const framed: (string | Rejection)[] = [];
    let at = Math.min(this.linesToSkip, lines.length);
    this.linesToSkip -= at;
    while (at < lines.length) {
      const line = lines[at];
      const end = line.includes('"') ? this.recordEnd(lines, at) : at + 1;
      if (end === 'unfinished' && !last) break;
      if (typeof end === 'number') {
        const record = end === at + 1 ? line : lines.slice(at, end).join('\n');
        if (exceedsBytes(record, this.eventBytes)) framed.push(tooLarge(this.eventBytes));
        else if (!FILLER.test(record)) framed.push(record);
        at = end;
      } else {
        framed.push(line.length > this.eventBytes ? tooLarge(this.eventBytes) : STRAY_QUOTE);
        at++;
      }
    }
    this.waiting = lines.slice(at);

    const table = splitCells(
      framed.filter((record) => typeof record === 'string'),
      this.delimiter,
    );
    let next = 0;
    for (const record of framed) {
      const cells = typeof record === 'string' ? (table[next++] ?? STRAY_QUOTE) : record;
      if (!this.template) this.takeHeader(cells);
      else if (cells instanceof Rejection) rows.push(cells);
      else if (!cells.every(isBlank)) rows.push(this.toRecord(cells));
    }
  }

  /** The line after the record that starts at `start`. */
  private recordEnd(lines: string[], start: number): number | 'unfinished' | 'stray' {
    let length = 0;
    for (let at = start; at < lines.length; at++) {
      length += lines[at].length + 1;
      const state = quoteState(lines[at], this.delimiter, at > start);
      if (state === 'closed') return at + 1;
      if (state === 'broken' || length > this.eventBytes) return 'stray';
    }
    return 'unfinished';
  }

  private takeHeader(cells: string[] | Rejection): void {
    if (cells instanceof Rejection) throw new HullstreamError('bad_file', `the header is unreadable: ${cells.message}`);
    this.names = columnNames(cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1));
    this.template = JSON.parse(JSON.stringify(Object.fromEntries(this.names.map((name) => [name, ''])))) as RawRecord;
  }

  private toRecord(cells: string[]): Parsed {
    const { names } = this;
    if (cells.length < names.length || (cells.length > names.length && !cells.slice(names.length).every(isBlank))) {
      return new Rejection('bad_row', `the header has ${names.length} columns, and this row has ${cells.length}`);
    }
    const record = { ...this.template };
    for (let column = 0; column < names.length; column++) record[names[column]] = cells[column];
    return record;
  }
}
