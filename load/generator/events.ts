import type { Client, Definition } from '../../client-sdk/index.ts';
import { HullstreamError } from '../../protocol/errors.ts';

/** The side of the square that holds the points: 100 km, in steps of a centimetre. */
export const EXTENT = 10_000_000;
export const RESOLUTION = 0.01;

const CLUSTERS = 40;
const BACKGROUND_SHARE = 0.05;

/** Uniform in [0, 1), the same for the same seed. */
export function seededRandom(seed: number): () => number {
  let counter = seed;
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
}

/**
 * Points in whole steps, without end: 40 Gaussian clusters, each with a σ of 1% to 5% of the extent, over a uniform
 * background of 5% of them. A `price`, from 0 to 1, is half its cluster's level and half noise.
 */
export function clusteredPoints(seed = 1): () => { x: number; y: number; price: number } {
  const random = seededRandom(seed);
  const clusters = Array.from({ length: CLUSTERS }, () => ({
    x: (0.1 + 0.8 * random()) * EXTENT,
    y: (0.1 + 0.8 * random()) * EXTENT,
    sigma: (0.01 + 0.04 * random()) * EXTENT,
    level: random(),
  }));
  return () => {
    const cluster = clusters[Math.floor(random() * CLUSTERS)];
    const [distance, angle] = [cluster.sigma * Math.sqrt(-2 * Math.log(1 - random())), 2 * Math.PI * random()];
    let [x, y] = [cluster.x + distance * Math.cos(angle), cluster.y + distance * Math.sin(angle)];
    if (random() < BACKGROUND_SHARE || Math.min(x, y) < 0 || Math.max(x, y) >= EXTENT) {
      [x, y] = [random() * EXTENT, random() * EXTENT];
    }
    return { x: Math.floor(x), y: Math.floor(y), price: (cluster.level + random()) / 2 };
  };
}

/** x and y are in metres. */
export interface SyntheticEvent {
  x: number;
  y: number;
  time: number;
  price: number;
}

export const SYNTHETIC: Definition = {
  projection: 'planar',
  resolution: RESOLUTION,
  lon: 'x',
  lat: 'y',
  time: 'time',
  timeUnit: 'ms',
  clock: 'event',
  fields: { price: 'number' },
};

/** In the past, so that the events alone move the data set's clock. */
export const FIRST_TIME = Date.UTC(2024, 0, 1);

/** One stream, so many events to a second of their own time. History and live events join without a gap. */
export function syntheticEvents(rate: number): (count: number) => SyntheticEvent[] {
  const point = clusteredPoints();
  let made = 0;
  return (count) =>
    Array.from({ length: count }, () => {
      const { x, y, price } = point();
      const time = FIRST_TIME + Math.floor((1000 * made++) / rate);
      return { x: x / (1 / RESOLUTION), y: y / (1 / RESOLUTION), time, price: Math.round(1e9 * price) / 1e9 };
    });
}

export type Write = (events: object[]) => Promise<unknown>;

const WRITE_WITHIN_MS = 30_000;
const EVENTS_PER_WRITE = 10_000;

export function httpWriter(client: Client, dataset: string): Write {
  return async (events) => {
    const report = await client.ingest(dataset, events, { signal: AbortSignal.timeout(WRITE_WITHIN_MS) });
    if (report.rejected > 0) throw new HullstreamError('bad_request', `Rejected: ${report.errors[0].message}`);
  };
}

export async function fill(
  write: Write,
  next: (count: number) => object[],
  count: number,
  signal?: AbortSignal,
): Promise<void> {
  for (let left = count; left > 0 && !signal?.aborted; left -= EVENTS_PER_WRITE) {
    await write(next(Math.min(left, EVENTS_PER_WRITE)));
  }
}
