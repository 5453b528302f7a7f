import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Definition } from '../../../protocol/schemas/definition.ts';
import { builtUrl } from '../../built.ts';
import type { Catalog } from '../../datasets/catalog.ts';

const SPEED = 600;
/** So much of the week is there at the start of each round. */
const HISTORY_SHARE = 0.6;

const EARTHQUAKES: Definition = {
  description: 'A week of real earthquakes from the USGS, to 7 February 2018. Its last days are replayed in a loop.',
  time: 'time',
  timeUnit: 'ms',
  // The Pacific rim stays in one piece.
  center: [-160, 35],
  fields: { mag: 'number', sig: 'number', net: 'string', type: 'string', place: 'string' },
};

/** The build puts it there. */
const FILE = fileURLToPath(new URL('earthquakes.json', builtUrl(import.meta.url)));

/** Resolves once the history is in. The replay runs on. */
export async function startEarthquakes(catalog: Catalog, speed = SPEED): Promise<void> {
  const dataset = await catalog.defineReplay('earthquakes', { ...EARTHQUAKES, file: FILE });
  const { fields, events } = await dataset.record();
  const firstLive = events[Math.floor(events.length * HISTORY_SHARE)].time;
  await dataset.add({ fields, events: events.filter(({ time }) => time < firstLive) });

  async function loop(): Promise<never> {
    for (;;) {
      await dataset.play({ fields, events: events.filter(({ time }) => time >= firstLive) }, speed);
      // The whole week stays on show for an hour of its own time.
      await sleep(3_600_000 / speed, undefined, { signal: dataset.signal });
      await dataset.rewind(firstLive);
    }
  }

  dataset.supervise(loop());
}
