import type {
  Client,
  DatasetStatus,
  PartitionList,
  PartitionStatus,
  PointFeature,
  TimeWindow,
} from '../../client-sdk/index.ts';
import { pixelSpansOf } from '../map/ground.ts';
import { MINUTE, roundSpanBelow, writeSpan } from '../format/time.ts';
import type { Pair } from '../map/mercator.ts';
import { profileField, type FieldProfile } from './fields.ts';
import { measureSpread, type Spread } from './spread.ts';

/** What a sample tells of a data set: enough to choose a first screen and the range of each control. */
export interface Survey extends Spread {
  isPlanar: boolean;
  /** The least length that a query may name. */
  resolution: number;
  /** At places across the data, how far a pixel of zoom 0 reaches on the plane: along its own axis, and across it. */
  pixelSpans: Pair[];
  sampleSize: number;
  fields: ReadonlyMap<string, FieldProfile>;
  /** The server's partitions whose coordinates can be this data set's. */
  partitions: readonly PartitionStatus[];
}

const SAMPLE_SIZE = 1500;
/** A point's own properties hide the fields of the same names. */
const HIDDEN_FIELDS = ['kind', 'time'];
const LEAST_LIVE_EVENTS = 500;

async function samplePoints(client: Client, dataset: string, fields: string[] = []): Promise<PointFeature[]> {
  const { layers } = await client.query(dataset, {
    layers: { sample: { type: 'points', limit: SAMPLE_SIZE, fields } },
  });
  return layers.sample.features;
}

/** A field that a sample cannot show, from its histogram: each value as often as a sample would have it. */
async function valuesByHistogram(
  client: Client,
  dataset: string,
  field: string,
): Promise<(string | number | boolean)[]> {
  const { layers, events } = await client.query(dataset, { layers: { bins: { type: 'histogram', field, bins: 200 } } });
  return layers.bins.bins.flatMap((bin) =>
    Array<string | number | boolean>(Math.round(bin.count * Math.min(1, SAMPLE_SIZE / events))).fill(
      'value' in bin ? bin.value : bin.from,
    ),
  );
}

export async function surveyDataset(client: Client, status: DatasetStatus): Promise<Survey> {
  const { name, plane } = status;
  const sample = await samplePoints(client, name, Object.keys(status.fields));
  const isPlanar = plane?.projection === 'planar';
  const fields = new Map<string, FieldProfile>();
  for (const [field, about] of Object.entries(status.fields)) {
    const values = HIDDEN_FIELDS.includes(field)
      ? await valuesByHistogram(client, name, field)
      : sample.flatMap(({ properties }) => (Object.hasOwn(properties, field) ? (properties[field] ?? []) : []));
    fields.set(field, profileField(field, about, values, sample.length));
  }
  const positions = sample.length > 0 ? sample.map(({ geometry }) => geometry.coordinates) : [plane?.center ?? [0, 0]];
  const spread = measureSpread(positions, isPlanar ? undefined : plane?.center);
  const listed = await client.request<PartitionList>('GET', 'v1/partitions');
  const partitions = listed.partitions.filter(({ planar }) => isPlanar || !planar);
  const [resolution, pixelSpans] = [plane?.resolution ?? 1, pixelSpansOf(plane, spread.view)];
  return { ...spread, isPlanar, fields, partitions, resolution, pixelSpans, sampleSize: sample.length };
}

/** A busy stream opens on its last moments, where its shapes move. Anything else opens on all its time. */
export async function chooseWindow(client: Client, status: DatasetStatus): Promise<TimeWindow | undefined> {
  const span = status.time ? status.time.to - status.time.from : 0;
  if (status.definition.clock === 'event' || span < 3 * MINUTE) return undefined;
  const window = { last: writeSpan(roundSpanBelow(span / 4)) };
  const { matched } = await client.query(status.name, { window });
  return matched >= LEAST_LIVE_EVENTS ? window : undefined;
}
