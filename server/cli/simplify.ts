import { constants } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import type { GeoJSON } from 'geojson';
import { HullstreamError } from '../../protocol/errors.ts';
import { plainBytes } from '../ingest/formats/bytes.ts';
import { jsonText } from '../ingest/formats/text.ts';
import { messageOf } from '../log/log.ts';
import { printable } from '../logger.ts';
import { checkShortcutHullOptions, PROJECTIONS, shortcutHull } from '../plain/shortcut-hull.ts';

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
  return jsonText(Buffer.concat(pieces));
}

/** One document, or a feature on each line, as ogr2ogr's GeoJSONSeq has them. A list of features is a collection. */
function parseGeoJson(text: string): unknown {
  if (text.trim() === '') throw new Error('it is empty');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const lines = text.replaceAll('\x1e', '\n').split('\n');
    try {
      value = lines.filter((line) => line.trim() !== '').map((line): unknown => JSON.parse(line));
    } catch {
      throw new Error(`it is not JSON: ${messageOf(cause)}`, { cause });
    }
  }
  if (!Array.isArray(value)) return value;
  const isFeature = (item: unknown): boolean => item instanceof Object && 'type' in item && item.type === 'Feature';
  if (!value.every(isFeature)) throw new Error('it holds a list, and not all of it is GeoJSON features');
  return { type: 'FeatureCollection', features: value };
}

async function simplify(file: string, flags: object): Promise<void> {
  const options = checkShortcutHullOptions(flags);
  let geojson: unknown;
  try {
    geojson = parseGeoJson(await readText(file));
  } catch (cause) {
    throw new HullstreamError('bad_file', `${file}: ${messageOf(cause)}`, { cause });
  }
  const result = shortcutHull(geojson as GeoJSON, options);
  for (const { code, message } of result.warnings ?? [])
    process.stderr.write(`warning: ${printable(message)} (${code})\n`);
  process.stdout.write(`${JSON.stringify(result)}\n`);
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
