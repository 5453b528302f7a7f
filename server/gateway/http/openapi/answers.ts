// What the routes answer, as schemas. They only describe: nothing is parsed with them.
import * as z from 'zod';
import { definitionSchema } from '../../../../protocol/schemas/definition.ts';
import type { Summary } from '../../../../protocol/results.ts';
import type { DashboardConfig, DatasetStatus, IngestReport, PartitionStatus } from '../../../../protocol/status.ts';

const count = z.int().min(0);
const time = z.number().describe('Epoch milliseconds');
const box = z
  .tuple([z.number(), z.number(), z.number(), z.number()])
  .describe('West, south, east, north. West is greater than east across 180°');
const counts = z.record(z.string(), count);
const texts = z.array(z.string());

const choiceSchema = z.object({
  settings: definitionSchema.describe('The keys to add to the definition'),
  flags: texts,
  description: z.string(),
  time: z.object({ from: time, to: time }).optional(),
  bounds: box.optional(),
});
const reason = { code: z.string(), message: z.string() };

export const noticeSchema = z.object({
  ...reason,
  choices: z.array(choiceSchema).optional().describe('With needs_setting: what the setting could be'),
});
export const failureSchema = z.object({ error: noticeSchema });

export const rowErrorSchema = z.object({ row: count, partition: count.optional(), ...reason });

export const ingestReportSchema = z.object({
  accepted: count,
  rejected: count,
  errors: z.array(rowErrorSchema).describe('The first 100. Rows count from 1'),
  visible: z.literal(false).optional(),
}) satisfies z.ZodType<IngestReport>;

const fieldStatusSchema = z.union([
  z.object({ type: z.literal('number'), min: z.number().nullable(), max: z.number().nullable() }),
  z.object({ type: z.enum(['string', 'boolean']), distinct: count }),
]);

export const statusSchema = z.object({
  name: z.string(),
  definition: definitionSchema,
  plane: z
    .object({
      projection: definitionSchema.shape.projection.unwrap(),
      center: z.tuple([z.number(), z.number()]),
      resolution: z.number(),
    })
    .nullable(),
  state: z.enum(['waiting', 'loading', 'ready', 'needs_setting', 'unavailable']),
  progress: z.number().optional(),
  events: count,
  rejected: count,
  rejections: z.object({ counts, samples: z.array(rowErrorSchema) }),
  time: z.object({ from: time, to: time }).nullable(),
  bounds: box.nullable(),
  fields: z.record(z.string(), fieldStatusSchema),
  ignoredFields: texts,
  strayValues: counts,
  unreadValues: counts,
  notes: texts,
  warnings: z.array(noticeSchema),
}) satisfies z.ZodType<DatasetStatus>;

export const partitionSchema = z.object({
  name: z.string(),
  features: count,
  geometryTypes: texts,
  numericProperties: texts,
  bounds: box,
  planar: z.boolean(),
  warnings: texts,
}) satisfies z.ZodType<PartitionStatus>;

export const dashboardConfigSchema = z.object({
  mapStyle: z.string().optional(),
  auth: z.literal(true).optional(),
  publicUrl: z.string().optional(),
}) satisfies z.ZodType<DashboardConfig>;

const featureSchema = z.object({
  type: z.literal('Feature'),
  id: z.string().describe('It lasts as long as the feature does'),
  geometry: z.object({ type: z.string(), coordinates: z.array(z.unknown()) }),
  properties: z.looseObject({
    kind: z.enum(['region', 'outliers', 'bridges', 'edges', 'cell', 'point', 'label', 'client']),
  }),
});

export const mapLayerSchema = z
  .looseObject({
    type: z.literal('FeatureCollection'),
    features: z.array(featureSchema),
    total: count.optional(),
    sampled: z.boolean().optional(),
    raster: z
      .object({
        bbox: box,
        corners: z.array(z.tuple([z.number(), z.number()])),
        width: count,
        height: count,
        values: z.array(z.number()),
      })
      .nullish(),
    exact: z.boolean().optional(),
    heat: z.number().optional(),
    won: count.optional(),
  })
  .describe('GeoJSON. Which other keys it has depends on the layer’s type');

export const histogramSchema = z.object({
  bins: z.array(
    z.union([
      z.object({ from: z.number(), to: z.number(), count }),
      z.object({ value: z.union([z.string(), z.boolean()]), count }),
    ]),
  ),
});

export const resultSchema = z.object({
  events: count,
  matched: count,
  window: z.object({ from: time.nullable(), to: time.nullable() }),
  newestEvent: time.nullable(),
  warnings: z.array(noticeSchema),
  layers: z.record(z.string(), z.union([mapLayerSchema, histogramSchema])),
}) satisfies z.ZodType<Summary>;

export const datasetListSchema = z.object({ datasets: z.array(statusSchema) });
export const partitionListSchema = z.object({ partitions: z.array(partitionSchema) });
export const healthSchema = z.object({ status: z.enum(['alive', 'ready']) });
export const unseenSchema = z.object({ visible: z.literal(false) });
