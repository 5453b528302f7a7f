import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { Option } from 'commander';
import { HullstreamError, type ErrorCode } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import type { Config } from '../config.ts';

export const FILE_HELP = 'CSV, NDJSON, JSON, GeoJSON, GPX, msgpack, Parquet or xlsx; plain, gzipped or zipped';

const EXTENSIONS = /(?<=.)(?:\.(?:gz|zip|gpx|[ctp]sv|txt|parquet|xlsx|(?:nd|geo)*json[ls]?|msgpack|mpk))+$/i;

/** A file's name without its extensions. Other dots stay, so `2024.01.csv` and `2024.02.csv` remain two. */
export function datasetNameOf(path: string): string {
  const name = basename(path);
  return name.replace(EXTENSIONS.test(name) ? EXTENSIONS : /(?<=.)\.[^.]*$/, '');
}

export function toList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

/** The value of a flag that takes JSON, or `@FILE`. */
export function jsonArgument(argument: string, flag: string, code: ErrorCode): unknown {
  try {
    return JSON.parse(argument.startsWith('@') ? readFileSync(argument.slice(1), 'utf8').trim() : argument);
  } catch (cause) {
    throw new HullstreamError(code, `${flag}: ${(cause as Error).message}`, { cause });
  }
}

export function partitionOption(): Option {
  const help = 'GeoJSON features for density layers, named after the file by default; may be repeated';
  return new Option('--partition <[name=]file>', help).argParser<string[] | undefined>((text, earlier = []) => [
    ...earlier,
    text,
  ]);
}

/** The configuration's `partitions` with the flags over them. A flag replaces only the features of its namesake. */
export function partitionsFrom(flags: readonly string[] = [], configured?: Config['partitions']): Config['partitions'] {
  const named = new Map<string, { file: string }>();
  for (const flag of flags) {
    const { name, file } = namedFile(flag);
    if (named.has(name)) {
      throw new HullstreamError('bad_definition', `two partitions would be named ${quote(name)}: use NAME=FILE`);
    }
    const { id, planar } = configured?.[name] ?? {};
    named.set(name, { ...{ id, planar }, file });
  }
  return { ...configured, ...Object.fromEntries(named) };
}

/** The value of a flag that takes `[NAME=]FILE`. */
export function namedFile(text: string): { name: string; file: string } {
  const [, name = datasetNameOf(text), file = text] = /^([^=/\\]+)=(.+)$/s.exec(text) ?? [];
  return { name, file };
}
