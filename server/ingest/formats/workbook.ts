import { unzipSync } from 'fflate';
import { HullstreamError } from '../../../protocol/errors.ts';
import type { Limits } from '../../limits.ts';
import { tooInflated } from './bytes.ts';
import { damaged, readIsolated } from './isolate.ts';
import type { RowBatch } from './reader/messages.ts';

/** A sheet's XML must fit in one string. */
const MOST_XML_BYTES = 500_000_000;
const SUBJECT = 'the workbook';

export type Cell = string | number | boolean | Date | null;

export interface Sheet {
  sheet: string;
  /** A row that is far too large is null. */
  data: (Cell[] | null)[];
}

/** The inflated size of a workbook's XML, from its index alone. */
function xmlBytes(bytes: Buffer): number {
  const sizes = new Map<string, number>();
  try {
    unzipSync(bytes, {
      filter({ name, originalSize }) {
        if (/\.(?:xml|rels)$/.test(name)) sizes.set(name, (sizes.get(name) ?? 0) + originalSize);
        return false;
      },
    });
  } catch (error) {
    throw damaged(SUBJECT, (error as Error).message);
  }
  if (!sizes.has('xl/workbook.xml')) {
    throw new HullstreamError('bad_file', 'it is a zip within a zip; unpack it');
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}

/** Every sheet's cells, all in memory. */
export async function readSheets(bytes: Buffer, limits: Limits, maxInflatedBytes: number): Promise<Sheet[]> {
  const size = xmlBytes(bytes);
  if (size > maxInflatedBytes) throw tooInflated(maxInflatedBytes);
  if (size > MOST_XML_BYTES) throw new HullstreamError('bad_file', `${SUBJECT} is too large; save its sheet as CSV`);
  const megabytes = size / 1e6;
  const bounds = { heapMegabytes: 128 + 6 * megabytes, patienceMs: () => 20_000 + 2000 * megabytes };
  const sheets: Sheet[] = [];
  for await (const answer of readIsolated(bytes, {
    format: 'xlsx',
    subject: SUBJECT,
    limits,
    maxInflatedBytes,
    ...bounds,
  })) {
    if (typeof answer === 'string') sheets.push({ sheet: answer, data: [] });
    else sheets.at(-1)?.data.push(...(answer as RowBatch<Cell[]>));
  }
  return sheets;
}
