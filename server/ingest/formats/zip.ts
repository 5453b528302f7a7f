import { crc32 } from 'node:zlib';
import { fromBufferPromise, type Entry, type ZipFile } from 'yauzl';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import { listed } from '../infer/needs.ts';

const MOST_ENTRIES = 10_000;
/** Folders, hidden files, and what macOS and Windows add to an archive. */
const CLUTTER = /\/$|(?:^|\/)(?:__MACOSX\/|\.[^./]|Thumbs\.db$|desktop\.ini$)/i;
const ABOUT_THE_DATA = /(?:^|\/)(?:read_?me|licen[cs]e|copying|citation)(?:\.(?:txt|md|html?|pdf|cff))?$/i;
const [STORED, DEFLATED] = [0, 8];

/** Names are only shown and never used as paths, so the library need not check them. */
const nameOf = ({ fileNameRaw }: Entry): string => fileNameRaw.toString().replaceAll('\\', '/');
const refusal = (message: string): HullstreamError => new HullstreamError('bad_file', message);

async function entriesOf(zip: ZipFile): Promise<Entry[]> {
  if (zip.entryCount > MOST_ENTRIES) throw refusal(`the zip has more than ${MOST_ENTRIES} entries; unpack it`);
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  return entries;
}

function onlyFile(entries: Entry[]): Entry {
  const all = entries.filter((entry) => !CLUTTER.test(nameOf(entry)));
  const files = all.length > 1 ? all.filter((entry) => !ABOUT_THE_DATA.test(nameOf(entry))) : all;
  const names = files.map(nameOf);
  if (files.length === 0) throw refusal('the zip holds no file of data');
  if (names.some((name) => /\.shp$/i.test(name))) throw refusal('it is a shapefile; save it as CSV or GeoJSON');
  if (names.includes('mimetype') || names.includes('[Content_Types].xml')) {
    throw refusal('it is an office document, and no xlsx workbook; save it as xlsx or CSV');
  }
  if (files.length > 1) throw refusal(`the zip holds ${files.length} files, ${listed(names)}; unpack it and load one`);
  const [file] = files;
  if (file.isEncrypted()) throw refusal('the zip has a password; unpack it');
  if (![STORED, DEFLATED].includes(file.compressionMethod)) {
    throw refusal('the zip is compressed by another method than deflate; unpack it');
  }
  return file;
}

/** The bytes of the one file that an archive holds. A workbook is an archive too, and comes out as it is. */
export async function* unzip(archive: Buffer): AsyncGenerator<Buffer> {
  try {
    const zip = await fromBufferPromise(archive, { decodeStrings: false });
    const entries = await entriesOf(zip);
    if (entries.some((entry) => nameOf(entry) === 'xl/workbook.xml')) {
      yield archive;
      return;
    }
    const file = onlyFile(entries);
    let checksum = 0;
    for await (const piece of (await zip.openReadStreamPromise(file)) as AsyncIterable<Buffer>) {
      checksum = crc32(piece, checksum);
      yield piece;
    }
    if (checksum !== file.crc32) throw new Error('its checksum does not match');
  } catch (cause) {
    if (cause instanceof HullstreamError) throw cause;
    throw new HullstreamError('bad_file', `the zip or workbook is cut short or damaged (${messageOf(cause)})`, {
      cause,
    });
  }
}
