import { createReadStream } from 'node:fs';
import { HullstreamError } from '../../protocol/errors.ts';
import { quote } from '../../protocol/suggest.ts';
import { joined, plainBytes } from '../ingest/formats/bytes.ts';
import { decodeText } from '../ingest/formats/text.ts';
import { readFeatures, type FeatureOptions } from './features.ts';
import { partitionsOf, type PartitionFeatures, type Partitions } from './partition.ts';
import { inWgs84 } from './reproject.ts';

/** Inflated. */
const MOST_BYTES = 256 * 2 ** 20;

/** A file, or the FeatureCollection itself. */
export interface PartitionSource extends FeatureOptions {
  file?: string;
  geojson?: unknown;
  encoding?: string;
  /** Overrides the coordinate system that the GeoJSON declares. */
  crs?: string;
}

async function readJson(file: string, encoding: string | undefined, subject: string): Promise<unknown> {
  try {
    return JSON.parse(decodeText(await joined(plainBytes(createReadStream(file), MOST_BYTES)), encoding));
  } catch (cause) {
    if (cause instanceof HullstreamError && cause.code === 'limit_exceeded') {
      throw new HullstreamError('bad_file', `${subject}: it inflates to more than ${MOST_BYTES} bytes`, { cause });
    }
    const reason = `${cause instanceof SyntaxError ? 'it is not JSON' : 'cannot read it'}: ${(cause as Error).message}`;
    throw new HullstreamError('bad_file', `${subject}: ${reason}`, { cause });
  }
}

/** Reads and checks partitions. It holds the thread, so it is for before a server listens. */
export async function loadPartitionFeatures(
  sources: Readonly<Record<string, PartitionSource>> | undefined,
  warn: (message: string) => void,
): Promise<PartitionFeatures> {
  const partitions: PartitionFeatures = new Map();
  for (const [name, source] of Object.entries(sources ?? {})) {
    const { file, geojson, encoding } = source;
    const subject = `partition ${quote(name)}${file === undefined ? '' : ` (${file})`}`;
    const written = file === undefined ? geojson : await readJson(file, encoding, subject);
    const converted = source.planar ? undefined : inWgs84(written, source.crs, subject);
    const features = readFeatures(converted ?? written, source, subject);
    for (const warning of features.warnings) warn(`${subject}: ${warning}`);
    partitions.set(name, converted ? { ...features, isCut: true } : features);
  }
  return partitions;
}

export async function loadPartitions(...sources: Parameters<typeof loadPartitionFeatures>): Promise<Partitions> {
  return partitionsOf(await loadPartitionFeatures(...sources));
}
