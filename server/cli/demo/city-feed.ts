import type { Catalog } from '../../datasets/catalog.ts';
import { play } from '../../datasets/play.ts';
import { objectRows } from '../../datasets/rows.ts';
import type { Limits } from '../../limits.ts';
import { CITY, cityRides } from './city.ts';

const HISTORY_MS = 5 * 60_000;
/** The feed is cut back to its history when it has grown to so many times that. */
const MOST_HISTORIES = 4;

/** Resolves once the history is in. The feed runs on. */
export async function startCity(catalog: Catalog, limits: Limits, historyMs = HISTORY_MS): Promise<void> {
  const dataset = await catalog.defineReplay('simulated-city', CITY);
  const { signal } = dataset;
  const started = Date.now();

  async function feed(onLive: () => void): Promise<void> {
    for (let start = started - historyMs; !signal.aborted; start = Date.now() - historyMs) {
      for await (const rides of play(cityRides(start), { now: Date.now, signal })) {
        const { time } = rides[rides.length - 1];
        const records = rides.map(({ record }) => record);
        await dataset.ingest(objectRows(records, limits));
        if (time - dataset.store.oldestTime > MOST_HISTORIES * historyMs) dataset.keepOnly(time - historyMs, Infinity);
        if (time >= started) onLive();
        // After the machine has slept, the rides that were missed are of no interest.
        if (time >= started && Date.now() - time > MOST_HISTORIES * historyMs) break;
      }
    }
  }

  await new Promise<void>((resolve) => dataset.supervise(feed(resolve).finally(resolve)));
}
