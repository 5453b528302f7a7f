import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import type { Config } from '../../../server/config.ts';
import { createLocalEngine } from '../../../server/local-engine.ts';
import { objectRows } from '../../../server/datasets/rows.ts';
import type { Definition } from '../../../server/index.ts';
import { lmdbStorage } from '../../../server/log/lmdb.ts';
import { memoryStorage } from '../../../server/log/memory.ts';
import type { AccessScope } from '../../../server/principal.ts';

export const PLANE = {
  projection: 'planar',
  resolution: 0.01,
  lon: 'x',
  lat: 'y',
  time: 'time',
  timeUnit: 'ms',
} as const;
export const START = Date.UTC(2024, 0, 1);

/** A server without a port, until the running test ends. */
export async function engineForTest(datasets: Record<string, Definition>, config: Config = {}) {
  const storage = config.dataDir === undefined ? memoryStorage() : await lmdbStorage(config.dataDir);
  const engine = createLocalEngine(storage, config, pino({ level: 'silent' }));
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= engine.close());
  onTestFinished(close);
  await engine.catalog.start(() => engine.catalog.defineAll(datasets));
  const post = (name: string, events: object[], scope?: AccessScope) =>
    engine.catalog.get(name).ingest(objectRows(events, engine.limits), 'stream', scope);
  return { ...engine, close, post };
}

/** Every live event of a store as text, sorted. */
export function eventsIn(store) {
  const rows = Array.from({ length: store.size }, (_, row) => row).filter((row) => store.isLive(row));
  const valuesAt = (row) =>
    [...store.columns].flatMap(([name, column]) =>
      [column.valueAt(row) ?? []].flat().map((value) => `${name}=${value}`),
    );
  return rows.map((row) => [store.x[row], store.y[row], store.time[row], ...valuesAt(row).sort()].join()).sort();
}

/** The values of one field among a store's live events, sorted. */
export function valuesIn(store, field: string) {
  const rows = Array.from({ length: store.size }, (_, row) => row).filter((row) => store.isLive(row));
  return rows.map((row) => store.columns.get(field).valueAt(row)).sort((a, b) => (a < b ? -1 : 1));
}
