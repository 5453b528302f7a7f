import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { unzipSync } from 'fflate';
import { HullstreamError } from '../../../protocol/errors.ts';
import { tooInflated } from './bytes.ts';

/** A sheet's XML must fit in one string. */
const MOST_XML_BYTES = 500_000_000;
const HEAP_MEGABYTES = { least: 256, perMegabyteOfXml: 6 };
const READER = `process.on('message', (bytes) => require(process.argv[1])(new Blob([bytes])).then(
  (sheets) => process.send({ sheets }), (error) => process.send({ error: error.message })));`;

export interface Sheet {
  sheet: string;
  data: (string | number | boolean | Date | null)[][];
}

function damaged(cause: string): HullstreamError {
  return new HullstreamError('bad_file', `the workbook or archive is cut short or damaged (${cause})`);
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
    throw damaged((error as Error).message);
  }
  if (!sizes.has('xl/workbook.xml')) {
    throw new HullstreamError(
      'bad_file',
      'it is a zip archive and no xlsx workbook; unpack it, or save it as xlsx or CSV',
    );
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}

/**
 * Every sheet's cells. They are read in a process of its own, because the library holds them all in memory, and fills
 * in the rows up to any number that a cell claims: that must neither stall a server nor end it.
 */
export async function readSheets(bytes: Buffer, maxInflatedBytes: number): Promise<Sheet[]> {
  const size = xmlBytes(bytes);
  if (size > maxInflatedBytes) throw tooInflated(maxInflatedBytes);
  const tooLarge = new HullstreamError('bad_file', 'the workbook is too large to be read; save its sheet as CSV');
  if (size > MOST_XML_BYTES) throw tooLarge;

  const heap = Math.ceil(HEAP_MEGABYTES.least + (size / 1e6) * HEAP_MEGABYTES.perMegabyteOfXml);
  const library = createRequire(import.meta.url).resolve('read-excel-file/universal');
  const child = spawn(process.execPath, [`--max-old-space-size=${heap}`, '--eval', READER, library], {
    env: { ...process.env, TZ: 'UTC' },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
  });
  try {
    return await new Promise((resolve, reject) => {
      child.on('message', (answer: { sheets: Sheet[] } | { error: string }) => {
        if ('sheets' in answer) resolve(answer.sheets);
        else reject(damaged(answer.error));
      });
      child.on('error', reject).on('disconnect', () => reject(tooLarge));
      child.send(bytes);
    });
  } finally {
    child.kill();
  }
}
