import { createProjection, toSite } from '../../protocol/projection.ts';
import type { FieldValue } from '../../protocol/schemas/query.ts';
import { wasReadFromBefore } from '../ingest/envelopes.ts';
import type { Store } from '../core/store/store.ts';
import type { Batch } from './batch.ts';
import type { StoredDataset } from './stored.ts';

// Hullstream 0.1 could infer that the position of a Debezium change is in `before`, and then stored `after` as fields.
// Posted events cannot be read again from a source, so they are moved to those fields' position as they are loaded.
// That changes nothing for an event that is there already.

type Site = ReturnType<typeof toSite>;

/** Gives an event's site from its fields' values. Undefined for a data set that needs no correction. */
function siteFinder(stored: StoredDataset): ((valueOf: (field: string) => FieldValue | undefined) => Site) | undefined {
  const { resolved, given } = stored;
  if (!resolved || (given.lon ?? given.lat) !== undefined || !wasReadFromBefore(stored)) return undefined;
  const projection = createProjection(resolved.plane);
  const fields = [resolved.definition.lon, resolved.definition.lat].map((name) => name.replace('before.', 'after.'));
  return (valueOf) => {
    const [lon, lat] = fields.map(valueOf);
    return typeof lon === 'number' && typeof lat === 'number' ? toSite(projection, lon, lat) : undefined;
  };
}

/** For an entry of the embedded log that has just been decoded. */
export function correctBatch(stored: StoredDataset, { fields, events }: Batch): void {
  const siteOf = siteFinder(stored);
  if (!siteOf) return;
  const indexes = new Map(fields.map(({ name }, index) => [name, index]));
  for (const event of events) {
    [event.x, event.y] = siteOf((name) => event.values[indexes.get(name) ?? -1]) ?? [event.x, event.y];
  }
}

/** For a store that has just come from a checkpoint, before anything has read it. */
export function correctStore(stored: StoredDataset, { x, y, columns, size }: Store): void {
  const siteOf = siteFinder(stored);
  if (!siteOf) return;
  for (let row = 0; row < size; row++) {
    [x[row], y[row]] = siteOf((name) => columns.get(name)?.valueAt(row)) ?? [x[row], y[row]];
  }
}
