import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { toSite } from '../../protocol/projection.ts';
import type { LabelsSpec } from '../../protocol/schemas/layers.ts';
import { LabelStructure } from '../../server/core/geometry/labels/structure.ts';
import { Volumes } from '../../server/core/geometry/labels/volume.ts';
import { finishWaiting, type Work } from '../../server/core/geometry/work.ts';
import { labelsOf, place, placingOf } from '../../server/core/layers/labels/placing.ts';
import { Selection } from '../../server/core/store/selection.ts';
import { Store } from '../../server/core/store/store.ts';

const FILE = 'spc-tornadoes-2005-2014.csv.gz';

/** The earliest tornadoes that have a position, each with the `weight` 2^mag. */
export function tornadoStore(folder: string, count: number): Store {
  const text = gunzipSync(readFileSync(join(folder, FILE))).toString();
  const [names, ...rows] = text.split(/\r?\n/).map((line) => line.split(','));
  const store = new Store({ projection: 'mercator', center: [-95, 37], resolution: 0.01 });
  const events = rows.flatMap((row) => {
    const [lon, lat, mag, date, clock] = ['slon', 'slat', 'mag', 'date', 'time'].map(
      (name) => row[names.indexOf(name)],
    );
    const site = Number(lon) ? toSite(store.projection, Number(lon), Number(lat)) : undefined;
    const time = Date.parse(`${date}T${clock}Z`);
    return site ? [{ x: site[0], y: site[1], time, loggedAt: time, values: [2 ** Number(mag)] }] : [];
  });
  store.append([{ name: 'weight', type: 'number' }], events.sort((a, b) => a.time - b.time).slice(0, count));
  return store;
}

export function* buildStructure(store: Store, spec: Omit<LabelsSpec, 'type'>): Work<LabelStructure> {
  const placing = placingOf({ type: 'labels', ...spec }, store);
  const labels = yield* labelsOf(new Selection(store), placing);
  yield* place(labels, placing.method);
  return yield* LabelStructure.of(labels);
}

/** The volume is in weight × days². The time runs from the store to a structure that is ready for windows. */
export async function measure(store: Store, spec: Omit<LabelsSpec, 'type'>): Promise<{ volume: number; ms: number }> {
  const start = performance.now();
  const { labels } = await finishWaiting(buildStructure(store, { weight: 'weight', ...spec }));
  return { ms: performance.now() - start, volume: new Volumes(labels).total() / 86_400_000 ** 2 };
}
