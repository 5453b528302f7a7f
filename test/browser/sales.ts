import { post, serve } from './support.ts';

export const START = Date.UTC(2024, 0, 1);
export const DAY = 86_400_000;
/** The west town sells cheaply and early, and the east town dearly and late. */
export const WEST = [10, 50];
export const EAST = [10.3, 50];
export const SALES_DEFINITION = { lon: 'lon', lat: 'lat', time: 'time', timeUnit: 'ms', clock: 'event' };

const spread = (i: number, ratio: number) => (i * ratio) % 1;

export const SALES = Array.from({ length: 1200 }, (_, i) => {
  const isEast = i % 2 === 1;
  const [lon, lat] = isEast ? EAST : WEST;
  return {
    serial: i,
    lon: Number((lon + 0.12 * (spread(i, 0.7548776662) - 0.5)).toFixed(5)),
    lat: Number((lat + 0.08 * (spread(i, 0.569840291) - 0.5)).toFixed(5)),
    time: START + Math.floor((isEast ? 60 : 0) * DAY + 40 * DAY * spread(i, 0.4142135624)),
    price: Math.round((isEast ? 600 : 100) + 300 * spread(i, 0.7320508076)),
    style: ['flat', 'house', 'barn'][i % 3],
  };
});

/** How many sales a window and a price filter let through, counted plainly. */
export function countSales({ window = {}, where = {} }) {
  const { from = -Infinity, to = Infinity } = window;
  const { gte = -Infinity, lte = Infinity } = where.price ?? {};
  const styles = where.style?.in;
  return SALES.filter(
    ({ time, price, style }) =>
      time >= from && time < to && price >= gte && price <= lte && (styles?.includes(style) ?? true),
  ).length;
}

export async function serveSales(args?: string[]) {
  const server = await serve(args);
  await post(server.url, 'sales', SALES, SALES_DEFINITION);
  return server;
}
