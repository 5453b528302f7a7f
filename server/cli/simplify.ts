import { constants } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { HullstreamError, messageOf } from '../../protocol/errors.ts';
import { PROJECTIONS } from '../../protocol/projection.ts';
import { plainBytes } from '../ingest/formats/bytes.ts';
import { decodeText } from '../ingest/formats/text.ts';
import { flagFor } from '../ingest/infer/needs.ts';
import { printable } from '../logger.ts';
import { parseGeoJson, type ParsedGeoJson } from './geojson-text.ts';
import { checkShortcutHullOptions, simplifyGeoJson, type ShortcutHullOptions } from '../core/plain/shortcut-hull.ts';

/** The whole file is parsed at once, so it must fit in a string. */
const MOST_BYTES = constants.MAX_STRING_LENGTH;

function toNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

async function readText(file: string): Promise<string> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of plainBytes(file === '-' ? process.stdin : createReadStream(file), Infinity)) {
    if ((length += piece.length) > MOST_BYTES) throw new Error(`it holds more than ${MOST_BYTES} bytes; split it`);
    pieces.push(piece);
  }
  return decodeText(Buffer.concat(pieces));
}

/** A refusal names the flags, and not the keys that they stand for. */
function checkFlags(flags: object): ShortcutHullOptions {
  try {
    return checkShortcutHullOptions(flags);
  } catch (cause) {
    const flag = (_: string, start?: string, quoted?: string): string => flagFor(start ?? quoted ?? '');
    const message = messageOf(cause)
      .replace(/^options: /, '')
      .replace(/^options\.(\w+)|"(\w+)"/g, flag);
    throw new HullstreamError('bad_query', message, { cause });
  }
}

async function simplify(file: string, flags: object): Promise<void> {
  const options = checkFlags(flags);
  let parsed: ParsedGeoJson;
  try {
    parsed = parseGeoJson(await readText(file));
  } catch (cause) {
    throw new HullstreamError('bad_file', `${file}: ${messageOf(cause)}`, { cause });
  }
  const { result, warnings } = simplifyGeoJson(parsed.value, options);
  for (const { code, message } of warnings) {
    process.stderr.write(`warning: ${printable(parsed.restore(message))} (${code})\n`);
  }
  process.stdout.write(`${parsed.restore(JSON.stringify(result))}\n`);
}

export function simplifyCommand(): Command {
  const projection = new Option(
    '--projection <name>',
    'where lengths are measured; planar for x and y (default: mercator)',
  );
  return new Command('simplify')
    .description('print a GeoJSON file with each polygon replaced by its shortcut hull')
    .argument('<file>', 'GeoJSON, gzipped or not; - for standard input')
    .option('--scale <length>', 'about the radius of the bays to fill, in metres or the plane’s units', toNumber)
    .option('--lambda <weight>', 'instead of --scale: from 0, the polygon itself, to 1, its convex hull', toNumber)
    .option('--holes', 'let a bay with a narrow mouth become a hole')
    .option('--max-edges <count>', 'the most edges in each polygon', toNumber)
    .option('--max-bends <count>', 'the most corners in each polygon', toNumber)
    .option('--orientations <4|8>', 'favour edges in so many directions', toNumber)
    .addOption(projection.choices(PROJECTIONS))
    .action(simplify);
}
