import type { DatasetStatus } from '../../client-sdk/index.ts';
import { HullstreamError } from '../../protocol/errors.ts';
import { wrapLongitude } from '../../protocol/projection.ts';
import { quote } from '../../protocol/suggest.ts';
import { clusteredPoints, EXTENT } from './events.ts';

const UNITS_PER_MS = { s: 1e-3, ms: 1, us: 1e3, ns: 1e6 };

/** Made-up events that a user's data set takes: within its bounds, at the present time, with numbers in their ranges. */
export function lookalikeEvents(status: DatasetStatus, runId: string): (count: number) => object[] {
  const { lon, lat, time, timeUnit, timeFormat, id, version, projection } = status.definition;
  const refuse = (reason: string): never => {
    throw new HullstreamError('unsupported', `cannot make events for ${quote(status.name)}: ${reason}`);
  };
  if (!status.bounds || lon === undefined || lat === undefined) return refuse('it has no events to take after');
  if (Array.isArray(time) || timeFormat !== undefined)
    return refuse('its time must be one column, a number or ISO 8601');
  if (lon === lat || [lon, lat, time, id, version].some((key) => key && /[.$]/.test(key))) {
    return refuse('its position, time and id must be plain columns');
  }
  if (id !== undefined && Object.hasOwn(status.fields, id) && status.fields[id].type !== 'string') {
    return refuse('its ids are not text, so a made-up one could be one of yours');
  }
  const [west, south, east, north] = status.bounds;
  const isPlanar = projection === 'planar';
  const width = east - west + (east < west ? 360 : 0);
  const ranges = Object.entries(status.fields).flatMap(([name, field]) =>
    field.type === 'number' && field.min !== null && field.max !== null ? [[name, field.min, field.max] as const] : [],
  );
  const point = clusteredPoints();
  let made = 0;
  return (count) =>
    Array.from({ length: count }, () => {
      const { x, y, price } = point();
      const across = west + (width * x) / EXTENT;
      return {
        ...Object.fromEntries(ranges.map(([name, min, max]) => [name, min + price * (max - min)])),
        [lon]: isPlanar ? across : wrapLongitude(across),
        [lat]: south + ((north - south) * y) / EXTENT,
        ...(time && { [time]: timeUnit ? Date.now() * UNITS_PER_MS[timeUnit] : new Date().toISOString() }),
        // No event of the user's has such an id, so none is replaced.
        ...(id && { [id]: `${runId}-${++made}` }),
        ...(version && { [version]: 1 }),
      };
    });
}
