import { positionPairs } from '../names.ts';
import { safeKey } from '../records.ts';
import { isBlank, quoteState, splitCells } from './csv-cells.ts';

/** In the order that breaks ties: a comma is the likeliest to be part of a value. */
const DELIMITERS = ['\t', ';', '|', ','];
const LINES_EXAMINED = 100;

export interface CsvLayout {
  delimiter: string;
  /** Lines above the header: titles, export details, a `sep=` line. */
  skip: number;
}

function isNumeric(cell: string): boolean {
  return /^\s*[-+]?\d[\d.,]*\s*$/.test(cell);
}

function examine(lines: string[], delimiter: string): CsvLayout & { score: number } {
  const closed = lines.map((line) => (quoteState(line, delimiter, false) === 'open' ? `${line}"` : line));
  const table = splitCells(closed, delimiter).map((cells) => cells ?? []);
  const filled = table.map((cells) => cells.filter((cell) => !isBlank(cell)).length);
  const linesByWidth = new Map<number, number>();
  table.forEach(({ length }, line) => {
    if (length > 1 && filled[line] > 0) linesByWidth.set(length, (linesByWidth.get(length) ?? 0) + 1);
  });
  const [width, agreeing] = [...linesByWidth].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0) ?? [1, 0];

  const naming = table.findIndex((cells) => !cells.some(isNumeric) && positionPairs(cells).length > 0);
  if (naming >= 0) return { delimiter, skip: naming, score: LINES_EXAMINED + agreeing };
  // Without telling names, the header is the first line that is mostly filled, with words or to the full width.
  const full = table.flatMap((_, line) => (filled[line] > width / 2 ? [line] : []));
  const wordy = full.find((line) => !table[line].some(isNumeric));
  const wide = full.find((line) => table[line].length >= width) ?? 0;
  return { delimiter, skip: Math.min(wordy ?? wide, wide), score: agreeing };
}

/** Finds the delimiter and the header from the first lines of a table. */
export function findLayout(head: string): CsvLayout {
  const lines = head.split('\n', LINES_EXAMINED);
  const declared = /^"?sep=([^"])"?[,;\s]*$/i.exec(lines[0])?.[1];
  if (declared) lines[0] = '';
  const layouts = (declared ? [declared] : DELIMITERS).map((delimiter) => examine(lines, delimiter));
  return layouts.reduce((best, layout) => (layout.score > best.score ? layout : best));
}

/** A distinct name for every column: `column 3` where there is none, and `name_2` for a repeat. */
export function columnNames(header: readonly string[]): string[] {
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
