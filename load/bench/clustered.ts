import type { Client } from '../../client-sdk/index.ts';
import { Store, type Field, type StoredEvent } from '../../server/core/store/store.ts';
import { clusteredPoints, RESOLUTION, SYNTHETIC } from '../generator/events.ts';

export { EXTENT, RESOLUTION, seededRandom } from '../generator/events.ts';

export const DATASET = 'bench';

/** The data of every benchmark: the clustered points, in which event i has time i. Each call gives the next events. */
export function clusteredEvents(): (count: number) => StoredEvent[] {
  const point = clusteredPoints();
  let made = 0;
  return (count) =>
    Array.from({ length: count }, () => {
      const [{ x, y, price }, time] = [point(), made++];
      return { x, y, time, loggedAt: time, values: [price] };
    });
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

/** The rows of `source` that follow those which `store` has of it, without their fields. */
export function nextRows({ x, y }: Store, { size }: Store, length: number): StoredEvent[] {
  return Array.from({ length }, (_, i) => size + i).map((row) => {
    return { x: x[row], y: y[row], time: row, loggedAt: row, values: [] };
  });
}

/** Gives a server the first `count` events, as `DATASET`. */
export async function sendClustered(client: Client, count: number): Promise<void> {
  const events = clusteredEvents()(count).map(({ x, y, time, values: [price] }) => {
    return { x: x * RESOLUTION, y: y * RESOLUTION, time, price };
  });
  await client.define(DATASET, SYNTHETIC);
  await client.ingest(DATASET, events);
}
