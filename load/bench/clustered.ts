import { Store, type Field, type StoredEvent } from '../../server/store/store.ts';
import { clusteredPoints, RESOLUTION } from '../generator/events.ts';

export { EXTENT, RESOLUTION, seededRandom } from '../generator/events.ts';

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
