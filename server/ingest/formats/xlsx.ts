import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Limits } from '../../limits.ts';
import { isRejection } from '../records.ts';
import { DAY_MS } from '../time/zones.ts';
import { withinLimits, type Parsed } from './format.ts';
import { alignHeader } from './sheet-names.ts';
import { findLayout, ROWS_EXAMINED, Table } from './table.ts';
import { readSheets, type Sheet } from './workbook.ts';

const BATCH_ROWS = 1000;
/** A cell with only a time of day is a date on the first day of the workbook's calendar, which is one of two. */
const DAY_ZERO = /^(?:1899-12-30|1904-01-01)T/;
/** Excel counts a 29 February 1900, so the library gives the days before it one too early. */
const EARLY_DAYS = [Date.UTC(1899, 11, 31), Date.UTC(1900, 1, 28)];

/** A workbook's dates name no zone, so they become text that names none, and `timeZone` applies. */
function toValue(cell: Sheet['data'][number][number]): string | number | boolean {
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

/**
 * The rows of every sheet whose header names a position, or else of the longest. Where there are several, each record
 * has its sheet's name as `$sheet`.
 */
export async function* readXlsx(
  bytes: AsyncIterable<Buffer>,
  limits: Limits,
  maxInflatedBytes: number,
): AsyncGenerator<Parsed[]> {
  const sheets = (await readSheets(await buffer(bytes), maxInflatedBytes)).map((sheet) => {
    const head = sheet.data.slice(0, ROWS_EXAMINED).map((cells) => cells.map((cell) => String(toValue(cell))));
    return { ...sheet, layout: findLayout(head) };
  });
  const naming = sheets.filter(({ layout }) => layout.namesPosition);
  const chosen = naming.length > 0 ? naming : sheets.sort((a, b) => b.data.length - a.data.length).slice(0, 1);
  for (const { sheet, data, layout } of chosen) {
    const table = new Table({ ...layout, header: alignHeader(layout.header, chosen[0].layout.header) });
    for (let start = 0; start < data.length; start += BATCH_ROWS) {
      await nextTurn();
      const rows = data
        .slice(start, start + BATCH_ROWS)
        .map((cells) => table.read(cells.map(toValue)))
        .filter((row) => row !== undefined);
      for (const row of rows) if (chosen.length > 1 && !isRejection(row)) row.$sheet = sheet;
      yield rows.map((row) => withinLimits(row, limits));
    }
  }
}
