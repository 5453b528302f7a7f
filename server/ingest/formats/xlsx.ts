import { setImmediate as nextTurn } from 'node:timers/promises';
import { isRejection, tooLarge } from '../records.ts';
import { DAY_MS } from '../time/zones.ts';
import { joined } from './bytes.ts';
import { withinLimits, type Parsed, type ReadContext } from './format.ts';
import { alignHeader } from './sheet-names.ts';
import { findLayout, ROWS_EXAMINED, Table, type Layout } from './table.ts';
import { readSheets, type Cell, type Sheet } from './workbook.ts';

/** So many cells are dealt with between pauses. */
const BATCH_CELLS = 30_000;
/** A cell with only a time of day is a date on the first day of the workbook's calendar, which is one of two. */
const DAY_ZERO = /^(?:1899-12-30|1904-01-01)T/;
/** Excel counts a 29 February 1900, so the library gives the days before it one too early. */
const EARLY_DAYS = [Date.UTC(1899, 11, 31), Date.UTC(1900, 1, 28)];

/** A workbook's dates name no zone, so they become text that names none, and `timeZone` applies. */
function toValue(cell: Cell): string | number | boolean {
  if (!(cell instanceof Date)) return cell ?? '';
  const read = cell.getTime();
  const time = read >= EARLY_DAYS[0] && read < EARLY_DAYS[1] ? read + DAY_MS : read;
  // The library rounds down, so a whole second can come as a millisecond less.
  const date = new Date((time + 1) % 1000 === 0 ? time + 1 : time);
  if (Number.isNaN(time)) return '#VALUE!';
  return date
    .toISOString()
    .replace(DAY_ZERO, '')
    .replace(/(?:(?:T00:00:00)?\.000)?Z$/, '');
}

/** Every row of a sheet is as wide as its widest. */
function rowsInBatch({ data }: Sheet): number {
  return Math.ceil(BATCH_CELLS / Math.max(30, data.find((cells) => cells !== null)?.length ?? 0));
}

/**
 * The rows of every sheet whose header names a position, or else of the longest. Where there are several, each record
 * has its sheet's name as `$sheet`.
 */
export async function* readXlsx(
  bytes: AsyncIterable<Buffer>,
  { limits, maxInflatedBytes }: ReadContext,
): AsyncGenerator<Parsed[]> {
  const sheets: (Sheet & { layout: Layout; step: number })[] = [];
  for (const sheet of await readSheets(await joined(bytes), limits, maxInflatedBytes)) {
    await nextTurn();
    const step = rowsInBatch(sheet);
    // A stray cell far to the right must not hide a header below its titles.
    const head = sheet.data.slice(0, Math.min(ROWS_EXAMINED, Math.max(step, 10)));
    const layout = findLayout(head.map((cells) => cells?.map((cell) => String(toValue(cell))) ?? []));
    sheets.push({ ...sheet, layout, step });
  }
  const naming = sheets.filter(({ layout }) => layout.namesPosition);
  const chosen = naming.length > 0 ? naming : sheets.sort((a, b) => b.data.length - a.data.length).slice(0, 1);
  for (const { sheet, data, layout, step } of chosen) {
    const table = new Table({ ...layout, header: alignHeader(layout.header, chosen[0].layout.header) });
    for (let start = 0; start < data.length; start += step) {
      await nextTurn();
      const rows = data
        .slice(start, start + step)
        .map((cells) => table.read(cells?.map(toValue) ?? tooLarge(limits.eventBytes)))
        .filter((row) => row !== undefined);
      for (const row of rows) if (chosen.length > 1 && !isRejection(row)) row.$sheet = sheet;
      yield rows.map((row) => withinLimits(row, limits));
    }
  }
}
