import type { Definition } from '../../protocol/schemas/definition.ts';
import { SYNTHETIC } from '../generator/events.ts';
import { clusteredStore, RESOLUTION } from './clustered.ts';

/** Trips on the clustered points. Each has an id and a ticket that no other has had. */
export const TRIPS: Definition = {
  ...SYNTHETIC,
  id: 'id',
  fields: { price: 'number', kind: 'string', ticket: 'string' },
};

const PLACES = 100_000;
const START = Date.UTC(2024, 0, 1);

/** Makes so many trips from the nth on. Trip n happens n ms after the first. */
export function tripMaker(): (first: number, count: number) => Record<string, unknown>[] {
  const { x, y, columns } = clusteredStore(PLACES);
  const price = columns.get('price');
  return (first, count) =>
    Array.from({ length: count }, (_, i) => {
      const [n, place] = [first + i, (first + i) % PLACES];
      const serial = String(n).padStart(9, '0');
      return {
        id: `trip-${serial}`,
        x: (x[place] + Math.floor(n / PLACES)) * RESOLUTION,
        y: y[place] * RESOLUTION,
        time: START + n,
        price: price?.valueAt(place),
        kind: `kind ${n % 12}`,
        ticket: `T${serial}`,
      };
    });
}
