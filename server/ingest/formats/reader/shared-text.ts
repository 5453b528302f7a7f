import { Unzip, UnzipInflate, unzipSync } from 'fflate';

const SHARED_TEXTS = 'xl/sharedStrings.xml';
const SHEET = /^xl\/worksheets\/[^/]+\.xml$/;
const SHARED_CELL = /<c(?: [^<>]*)? t="s"[^<>]*><v>(\d+)</g;
/** Readings, tags, entities, escapes, and the white space that a reader may trim. */
const UNCOUNTED = /<rPh[\s\S]*|<[^<>]*>|&[#\w]{1,9};|_x\w{4}_|\s+/g;
/** Of the archive, at a time. A cell that two pieces share is missed. */
const PIECE_BYTES = 4096;

const decoder = new TextDecoder();

/** At most the length of each shared text. */
function sharedLengths(workbook: Uint8Array): number[] {
  const [table] = Object.values(unzipSync(workbook, { filter: ({ name }) => name === SHARED_TEXTS }));
  const [, ...items] = decoder.decode(table).split(/<si[\s/]*>/);
  return items.map((item) => item.replace(UNCOUNTED, '').length);
}

/**
 * Whether a workbook's cells are sure to take more than so many characters from its shared texts. It reads only XML in
 * the usual form, and stops as soon as it knows, which is long before the library would have parsed a sheet.
 */
export function sharesMoreThan(most: number, workbook: Uint8Array): boolean {
  let total = 0;
  try {
    const lengths = sharedLengths(workbook);
    const unzip = new Unzip((part) => {
      if (!SHEET.test(part.name)) return;
      part.ondata = (error, xml) => {
        if (error) throw error;
        for (const [, index] of decoder.decode(xml).matchAll(SHARED_CELL)) total += lengths.at(Number(index)) ?? 0;
      };
      part.start();
    });
    unzip.register(UnzipInflate);
    for (let at = 0; at < workbook.length && total <= most && lengths.length > 0; at += PIECE_BYTES) {
      unzip.push(workbook.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= workbook.length);
    }
  } catch {
    // Whether it is damaged is for the library to say.
  }
  return total > most;
}
