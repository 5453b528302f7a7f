import { basename } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';

export const FILE_HELP = 'CSV, NDJSON, JSON, GeoJSON, msgpack, Parquet or xlsx, gzipped or not';

const EXTENSIONS = /(?<=.)(?:\.(?:gz|[ctp]sv|txt|parquet|xlsx|(?:nd|geo)*json[ls]?|msgpack|mpk))+$/i;

/** A file's name without its extensions. Other dots stay, so `2024.01.csv` and `2024.02.csv` remain two. */
export function datasetNameOf(path: string): string {
  const name = basename(path);
  return name.replace(EXTENSIONS.test(name) ? EXTENSIONS : /(?<=.)\.[^.]*$/, '');
}

export function toBrokers(text: string): string[] {
  return text.split(',').map((broker) => broker.trim());
}

export function portOption(): Option {
  return new Option('--port <port>', 'the port to listen on; 0 picks a free one (default: 8080)').argParser((text) => {
    if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('A port is from 0 to 65535.');
    return Number(text);
  });
}

export function hostOption(): Option {
  return new Option('--host <host>', 'the address to listen on (default: 127.0.0.1)');
}
