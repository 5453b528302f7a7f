import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import { isGzip } from '../gzip.ts';
import { readFeatures, type FeatureOptions } from './features.ts';
import { Partition, type Partitions } from './partition.ts';

/** Inflated. */
const MOST_BYTES = 256 * 2 ** 20;

/** A file, or the FeatureCollection itself. */
export interface PartitionSource extends FeatureOptions {
  file?: string;
  geojson?: unknown;
}

async function readJson(file: string, subject: string): Promise<unknown> {
  try {
    const bytes = await readFile(file);
    const plain = isGzip(bytes) ? await promisify(gunzip)(bytes, { maxOutputLength: MOST_BYTES }) : bytes;
    return JSON.parse(new TextDecoder().decode(plain));
  } catch (cause) {
    const reason = `${cause instanceof SyntaxError ? 'it is not JSON' : 'cannot read it'}: ${(cause as Error).message}`;
    throw new HullstreamError('bad_file', `${subject}: ${reason}`, { cause });
  }
}

/** Reads, checks and indexes partitions. It holds the thread, so it is for before a server listens. */
export async function loadPartitions(
  sources: Readonly<Record<string, PartitionSource>> | undefined,
  warn: (message: string) => void,
): Promise<Partitions> {
  const partitions = new Map<string, Partition>();
  for (const [name, source] of Object.entries(sources ?? {})) {
    const { file, geojson } = source;
    const subject = `partition ${quote(name)}${file === undefined ? '' : ` (${file})`}`;
    const features = readFeatures(file === undefined ? geojson : await readJson(file, subject), source, subject);
    for (const warning of features.warnings) warn(`${subject}: ${warning}`);
    partitions.set(name, new Partition(name, features));
  }
  return partitions;
}
