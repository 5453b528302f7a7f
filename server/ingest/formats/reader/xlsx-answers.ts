import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { readPart } from './file.ts';
import type { Order, RowBatch } from './messages.ts';
import { Scales, TooHeavy } from './scales.ts';
import { sharesMoreThan } from './shared-text.ts';

const WORKBOOK = 'xl/workbook.xml';
const CALENDAR_1904 = /(\bdate1904\s*=\s*["'])\s*true\s*(?=["'])/;

/** XML may write a boolean as `true`, as LibreOffice does, but the library knows the 1904 calendar only by `1`. */
function withPlainCalendar(bytes: ArrayBuffer): ArrayBuffer {
  const partsWhere = (test: (name: string) => boolean): Record<string, Uint8Array> =>
    unzipSync(new Uint8Array(bytes), { filter: ({ name }) => test(name) });
  const xml = strFromU8(partsWhere((name) => name === WORKBOOK)[WORKBOOK]);
  if (!CALENDAR_1904.test(xml)) return bytes;
  const parts = partsWhere((name) => /\.(?:xml|rels)$/.test(name));
  parts[WORKBOOK] = strToU8(xml.replace(CALENDAR_1904, (_, start: string) => `${start}1`));
  return zipSync(parts, { level: 0 }).buffer;
}

/** Each sheet's name, and then its rows. */
export async function* answers(order: Order): AsyncGenerator<string | RowBatch<unknown[]>> {
  const { byteLength, maxInflatedBytes } = order;
  const bytes = readPart(0, byteLength);
  if (maxInflatedBytes < Infinity && sharesMoreThan(maxInflatedBytes, new Uint8Array(bytes))) throw new TooHeavy();
  const scales = new Scales(order);
  yield* (await readWorkbook(withPlainCalendar(bytes))).flatMap(({ sheet, data }) => [
    sheet,
    ...scales.inBatches(data),
  ]);
}
