import { parse } from 'csv-parse/sync';

/**
 * Whether a line ends inside quotes, given whether it starts inside them. `broken` means that quotes which were open
 * at its start end in the middle of a cell, so they were never quotes.
 */
export function quoteState(line: string, delimiter: string, inside: boolean): 'open' | 'closed' | 'broken' {
  for (let at = 0, carried = inside; ; inside = carried = false) {
    if (!inside) {
      while (line[at] === ' ') at++;
      inside = line[at] === '"';
      if (inside) at++;
    }
    if (inside) {
      at = line.indexOf('"', at);
      while (at >= 0 && line[at + 1] === '"') at = line.indexOf('"', at + 2);
      if (at < 0) return 'open';
      do at++;
      while (line[at] === ' ');
      if (carried && at < line.length && line[at] !== delimiter) return 'broken';
    }
    at = line.indexOf(delimiter, at) + 1;
    if (at === 0) return 'closed';
  }
}

function parseQuoted(text: string, delimiter: string): string[][] {
  const options = { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true };
  // Trimming lets a quote follow a space. It is slow, and refuses text after a closing quote, so it is not the rule.
  const padded = text.includes(`${delimiter} `) || text.includes('" ') || /^ /m.test(text);
  for (const trim of padded ? [true, false] : [false]) {
    try {
      return parse(text, { ...options, trim });
    } catch {
      continue;
    }
  }
  return [];
}

/** The cells of each whole record, or undefined where its quotes make no sense. */
export function splitCells(records: readonly string[], delimiter: string): (string[] | undefined)[] {
  const quoted = records.filter((record) => record.includes('"'));
  let parsed: (string[] | undefined)[] = quoted.length > 0 ? parseQuoted(quoted.join('\n'), delimiter) : [];
  if (parsed.length !== quoted.length) {
    parsed = quoted.map((record) => {
      const alone = parseQuoted(record, delimiter);
      return alone.length === 1 ? alone[0] : undefined;
    });
  }
  let next = 0;
  // Most records have no quotes, and splitting those is several times faster than parsing them.
  return records.map((record) => (record.includes('"') ? parsed[next++] : record.split(delimiter)));
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}
