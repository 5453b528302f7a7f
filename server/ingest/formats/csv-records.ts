import { Rejection, tooLarge } from '../records.ts';
import { exceedsBytes } from './format.ts';

const STRAY_QUOTE = new Rejection('bad_row', 'a quote (") is opened and never properly closed');
const [QUOTE, SPACE] = Buffer.from('" ');

/** `broken`: quotes that were open at the line's start end in the middle of a cell, so they were never quotes. */
type LineEnd = 'closed' | 'open' | 'broken';

function afterSpaces(line: string, start: number, delimiter: string): number {
  if (delimiter === ' ') return start;
  let at = start;
  while (at < line.length && line.charCodeAt(at) === SPACE) at++;
  return at;
}

/** Adds a line's cells. With `continues`, the line starts inside the quotes of the last cell. */
function splitLine(line: string, delimiter: string, cells: string[], continues: boolean): LineEnd {
  for (let start = 0, carried = continues; ; carried = false) {
    const opening = carried ? -1 : afterSpaces(line, start, delimiter);
    let cell: string | undefined;
    let at = start;
    if (carried || (opening < line.length && line.charCodeAt(opening) === QUOTE)) {
      let closing = line.indexOf('"', opening + 1);
      while (closing >= 0 && line.startsWith('"', closing + 1)) closing = line.indexOf('"', closing + 2);
      cell = line.slice(opening + 1, closing < 0 ? line.length : closing);
      if (cell.includes('"')) cell = cell.replaceAll('""', '"');
      if (carried) cell = `${cells.pop() ?? ''}\n${cell}`;
      if (closing < 0) {
        cells.push(cell);
        return 'open';
      }
      at = afterSpaces(line, closing + 1, delimiter);
      if (at < line.length && line[at] !== delimiter) {
        if (carried) return 'broken';
        // As in `"Big" Sur`, the quotes are part of the text.
        cell = undefined;
      }
    }
    const end = line.indexOf(delimiter, at);
    cells.push(cell ?? line.slice(start, end < 0 ? line.length : end));
    if (end < 0) return 'closed';
    start = end + 1;
  }
}

/** Cuts lines into cells, as RFC 4180 does, except that a stray quote costs its own row and not all that follow. */
export class CsvRecords {
  private readonly delimiter: string;
  private readonly eventBytes: number;
  /** The lines of a record whose quotes are still open. */
  private waiting: string[] = [];
  /** A quote left open in the lines before this one is known not to close, so no line is searched twice. */
  private searchedTo = 0;

  constructor(delimiter: string, eventBytes: number) {
    this.delimiter = delimiter;
    this.eventBytes = eventBytes;
  }

  get isWithinRecord(): boolean {
    return this.waiting.length > 0;
  }

  take(newLines: string[], last: boolean): (string[] | Rejection)[] {
    const { delimiter, eventBytes } = this;
    const lines = this.waiting.concat(newLines);
    const records: (string[] | Rejection)[] = [];
    let start = 0;
    while (start < lines.length) {
      const hasQuotes = lines[start].includes('"');
      const cells = hasQuotes ? [] : lines[start].split(delimiter);
      let state = hasQuotes ? splitLine(lines[start], delimiter, cells, false) : 'closed';
      let end = start + 1;
      if (state === 'open' && end >= this.searchedTo) {
        let length = lines[start].length;
        for (; state === 'open' && end < lines.length && length <= eventBytes; end++) {
          state = splitLine(lines[end], delimiter, cells, true);
          length += lines[end].length + 1;
        }
        if (state === 'open' && length <= eventBytes && !last) break;
        if (state !== 'closed') [this.searchedTo, end] = [end, start + 1];
      }
      const text = end === start + 1 ? lines[start] : lines.slice(start, end).join('\n');
      records.push(exceedsBytes(text, eventBytes) ? tooLarge(eventBytes) : state === 'closed' ? cells : STRAY_QUOTE);
      start = end;
    }
    this.waiting = lines.slice(start);
    this.searchedTo -= start;
    return records;
  }
}
