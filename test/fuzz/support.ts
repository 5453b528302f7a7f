import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { createLocalEngine } from '../../server/local-engine.ts';
import { objectRows } from '../../server/datasets/rows.ts';
import { memoryStorage } from '../../server/log/memory.ts';
import { numberedEvents } from '../support/server.ts';

const RING = [
  [-122.4, 47.5],
  [-122.2, 47.5],
  [-122.25, 47.7],
  [-122.4, 47.5],
];
const HOLE = RING.map(([lon, lat]) => [(lon - 122.27) / 2, (lat + 47.56) / 2]);

export const FILTERS = [
  {},
  { window: { from: '2024-01-01T00:00:03+00:00', to: 1_800_000_000_000 } },
  { window: { last: '1h30m' }, latest: 'kind' },
  { where: { n: { gte: 2, lt: 30, notIn: [7] }, kind: { in: ['a', 'b'], missing: false } } },
  { within: [-122.4, 47.5, -122.25, 47.7], viewport: [-123, 47, -122, 48] },
  { within: { type: 'Polygon', coordinates: [RING, HOLE] } },
  { within: { type: 'Feature', geometry: { type: 'MultiPolygon', coordinates: [[RING], [HOLE]] } } },
];

export const LAYERS = [
  { type: 'aoi', dig: 120, simplify: { lambda: 0.5, maxEdges: 8 } },
  { type: 'alpha', radius: [3000, 6000], bridges: true },
  { type: 'alpha', radius: 5000, snap: 500, simplify: { scale: 1000 } },
  { type: 'alpha', radius: 5000, order: 2 },
  { type: 'chi', length: 4000, clusters: { distance: 5000, minPoints: 3 } },
  { type: 'density', cell: 2000, shape: 'hex', measure: 'mean', field: 'n', thresholds: [1, 5], values: true },
  { type: 'density', cell: 2000, minCount: 1 },
  { type: 'histogram', field: 'n', bins: 5, range: [0, 40] },
  { type: 'histogram', field: '$time', bins: 5 },
  { type: 'points', limit: 5, fields: ['n', 'kind'], orderBy: 'n' },
  { type: 'labels', size: [2000, 1000], weight: 'n', text: 'kind' },
];

export const PROJECTIONS = ['mercator', 'stereographic', 'planar'] as const;

/** A server without a port, with a small data set named after each projection. It must log no unexpected failure. */
export async function fuzzedCore(limits = {}) {
  const failures: unknown[] = [];
  const logger = pino({ level: 'error' }, { write: (line) => void failures.push(JSON.parse(line)) });
  const engine = createLocalEngine(memoryStorage(), { limits }, logger);
  onTestFinished(() => engine.close());
  const events = numberedEvents(30).map((event) => ({ ...event, kind: 'abc'[event.n % 3] }));
  for (const projection of PROJECTIONS) {
    await engine.catalog.define(projection, { projection, clock: 'event' });
    await engine.catalog.get(projection).ingest(objectRows(events, engine.limits));
  }
  return { ...engine, expectNoFailure: () => expect(failures.splice(0)).toEqual([]) };
}
