import { Store, type Field, type StoredEvent } from '../../server/store/store.ts';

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
 * The data of every benchmark: 40 Gaussian clusters, each with a σ of 1% to 5% of the extent, over a uniform background
 * of 5% of the events. Event i has time i. Its `price`, from 0 to 1, is half its cluster's level and half noise.
 * Each call of the result gives the next events.
 */
export function clusteredEvents(seed = 1): (count: number) => StoredEvent[] {
  const random = seededRandom(seed);
  const clusters = Array.from({ length: CLUSTERS }, () => ({
    x: (0.1 + 0.8 * random()) * EXTENT,
    y: (0.1 + 0.8 * random()) * EXTENT,
    sigma: (0.01 + 0.04 * random()) * EXTENT,
    level: random(),
  }));
  const event = (time: number): StoredEvent => {
    const cluster = clusters[Math.floor(random() * CLUSTERS)];
    const [distance, angle] = [cluster.sigma * Math.sqrt(-2 * Math.log(1 - random())), 2 * Math.PI * random()];
    let [x, y] = [cluster.x + distance * Math.cos(angle), cluster.y + distance * Math.sin(angle)];
    if (random() < BACKGROUND_SHARE || Math.min(x, y) < 0 || Math.max(x, y) >= EXTENT) {
      [x, y] = [random() * EXTENT, random() * EXTENT];
    }
    return { x: Math.floor(x), y: Math.floor(y), time, loggedAt: time, values: [(cluster.level + random()) / 2] };
  };
  let time = 0;
  return (count) => Array.from({ length: count }, () => event(time++));
}

export const FIELDS: Field[] = [{ name: 'price', type: 'number' }];

/** The first `count` of those events. `next` is left to give the ones that follow. */
export function clusteredStore(count: number, next = clusteredEvents()): Store {
  const store = new Store({ projection: 'planar', center: [0, 0], resolution: RESOLUTION });
  while (store.size < count) store.append(FIELDS, next(Math.min(10_000, count - store.size)));
  return store;
}

export function pricesOf(store: Store): Float64Array {
  const column = store.columns.get('price');
  if (column?.type !== 'number') throw new Error('The benchmark data has no price');
  return column.values.slice(0, store.size);
}
