import type { Catalog } from '../../datasets/catalog.ts';
import { play } from '../../datasets/play.ts';
import { objectRows } from '../../datasets/rows.ts';
import type { Limits } from '../../limits.ts';
import { CITY, cityRides } from './city.ts';

const HISTORY_MS = 5 * 60_000;
/** Rides are kept for so many times the history that is there at the start. */
const HISTORIES_KEPT = 3;

/** Resolves once the history is in. The feed runs on. */
export async function startCity(catalog: Catalog, limits: Limits, historyMs = HISTORY_MS): Promise<void> {
  const keptMs = HISTORIES_KEPT * historyMs;
  const dataset = await catalog.defineReplay('simulated-city', { ...CITY, retention: { age: `${keptMs / 60_000}m` } });
  const { signal } = dataset;
  const started = Date.now();

  async function feed(onLive: () => void): Promise<void> {
    for (let start = started - historyMs; !signal.aborted; start = Date.now() - historyMs) {
      for await (const rides of play(cityRides(start), { now: Date.now, signal })) {
        const { time } = rides[rides.length - 1];
        const records = rides.map(({ record }) => record);
        await dataset.ingest(objectRows(records, limits));
        if (time >= started) onLive();
        // After the machine has slept, the rides that were missed are of no interest.
        if (time >= started && Date.now() - time > historyMs) break;
      }
    }
  }

  await new Promise<void>((resolve) => dataset.supervise(feed(resolve).finally(resolve)));
}
