const [NEWLINE, QUOTE] = [10, 34];
/** A quote opens a cell only after a delimiter, a line's end, or another quote that it doubles. */
const BEFORE_CELL = new Set(Array.from(',;\t|\n"', (character) => character.charCodeAt(0)));

/** Where the first and the last whole record end. A line break inside a quoted cell ends none. */
function recordEnds(bytes: Uint8Array, hasQuotedCells: boolean): { first: number; last: number } {
  let [first, last, isQuoted] = [0, 0, false];
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === QUOTE && hasQuotedCells) isQuoted = !isQuoted && (i === 0 || BEFORE_CELL.has(bytes[i - 1]));
    else if (bytes[i] === NEWLINE && !isQuoted) [first, last] = [first || i + 1, i + 1];
  }
  return { first, last };
}

async function inflated(file: Blob): Promise<Blob> {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  if (first !== 0x1f || second !== 0x8b) return file;
  return new Response(file.stream().pipeThrough(new DecompressionStream('gzip'))).blob();
}

export interface Piece {
  body: Blob;
  /** The share of the file that has been sent once this piece has. */
  progress: number;
}

const PIECE_BYTES = 8 * 2 ** 20;

/** A large CSV or NDJSON file in pieces that each stand alone, since a request's body is limited. Any other, whole. */
export async function* piecesOf(file: File, pieceBytes = PIECE_BYTES): AsyncGenerator<Piece, void, void> {
  const extension = /\.(csv|tsv|psv|ndjson|jsonl)(\.gz)?$/i.exec(file.name)?.[1].toLowerCase();
  const text = extension === undefined ? undefined : await inflated(file);
  const head = await text?.slice(0, 4).text();
  // UTF-16 cannot be cut at a byte, and lines that are arrays may have a header or none.
  if (!text || text.size <= pieceBytes || head?.includes('\0') || head?.startsWith('[')) {
    yield { body: file, progress: 1 };
    return;
  }

  const isTable = extension?.endsWith('sv') ?? false;
  let header = new Blob();
  for (let start = 0; start < text.size;) {
    const { first, last } = recordEnds(
      new Uint8Array(await text.slice(start, start + pieceBytes).arrayBuffer()),
      isTable,
    );
    const end = start + pieceBytes >= text.size || last === 0 ? text.size : start + last;
    yield { body: new Blob([header, text.slice(start, end)]), progress: end / text.size };
    if (start === 0 && isTable) header = text.slice(0, first);
    start = end;
  }
}

/** A data set's name from a file's. */
export function nameFor(fileName: string): string {
  const stem = fileName.replace(/(\.[a-z]\w{0,7}){1,2}$/i, '').normalize('NFKD');
  return (
    stem
      .replace(/\p{M}/gu, '')
      .replace(/[^\w-]+/g, '-')
      .replace(/^[-_]+|-+$/g, '')
      .slice(0, 56) || 'dataset'
  );
}
