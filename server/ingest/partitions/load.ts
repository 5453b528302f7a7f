import { createReadStream } from 'node:fs';
import { HullstreamError, messageOf } from '../../../protocol/errors.ts';
import { quote } from '../../../protocol/suggest.ts';
import { joined, plainBytes } from '../formats/bytes.ts';
import { parseJsonDocument } from '../formats/json.ts';
import { decodeText } from '../formats/text.ts';
import { isRejection } from '../records.ts';
import { readFeatures, type FeatureOptions } from '../../core/partitions/features.ts';
import { partitionsOf, type PartitionFeatures, type Partitions } from '../../core/partitions/partition.ts';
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
  let value: unknown;
  try {
    value = parseJsonDocument(decodeText(await joined(plainBytes(createReadStream(file), MOST_BYTES)), encoding));
  } catch (cause) {
    const isTooLarge = cause instanceof HullstreamError && cause.code === 'limit_exceeded';
    const reason = isTooLarge ? `it inflates to more than ${MOST_BYTES} bytes` : messageOf(cause);
    throw new HullstreamError('bad_file', `${subject}: cannot read it: ${reason}`, { cause });
  }
  if (isRejection(value)) throw new HullstreamError('bad_file', `${subject}: it is ${value.message}`);
  return value;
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
    // Converted features no more suit a planar data set than cut ones do.
    partitions.set(name, converted ? { ...features, isCut: true } : features);
  }
  return partitions;
}

export async function loadPartitions(...sources: Parameters<typeof loadPartitionFeatures>): Promise<Partitions> {
  return partitionsOf(await loadPartitionFeatures(...sources));
}
