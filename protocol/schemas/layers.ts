import { z } from 'zod';
import { unknownName } from '../suggest.ts';
import { instantSchema, nameSchema, oneOf, strictObject } from './parse.ts';

const lengthSchema = z.number().positive();

const aoiSchema = strictObject({
  type: z.literal('aoi'),
  against: oneOf('mode', ['window', 'all']).optional(),
  dig: z.number().min(60).max(180).optional(),
});

const alphaSchema = strictObject({
  type: z.literal('alpha'),
  radius: lengthSchema,
  bridges: z.boolean().optional(),
  // Only the plain shape exists, but a query may spell out that it wants it.
  order: z.literal(1, 'only order 1 is supported').optional(),
  snap: z.literal(0, 'snapping is not supported').optional(),
  octilinear: z.literal(false, 'octilinear shapes are not supported').optional(),
});

const densitySchema = strictObject({
  type: z.literal('density'),
  cell: lengthSchema,
  shape: oneOf('shape', ['square']).optional(),
  measure: oneOf('measure', ['count', 'sum', 'max', 'min', 'mean', 'distinct']).optional(),
  field: nameSchema.nullable().optional(),
  thresholds: z
    .array(z.number())
    .min(1)
    .max(255)
    .refine((all) => all.every((value, i) => i === 0 || value > all[i - 1]), 'thresholds must ascend')
    .readonly()
    .optional(),
  below: z.boolean().optional(),
  minCount: z.int().min(1).optional(),
  values: z.boolean().optional(),
}).refine(({ measure = 'count', field }) => measure === 'count' || typeof field === 'string', {
  path: ['field'],
  error: 'this measure needs a field',
});

const histogramSchema = strictObject({
  type: z.literal('histogram'),
  field: nameSchema,
  bins: z.int().min(1).max(10_000).optional(),
  range: z.tuple([instantSchema, instantSchema]).readonly().optional(),
});

const pointsSchema = strictObject({
  type: z.literal('points'),
  limit: z.int().min(1).optional(),
  fields: z.array(nameSchema).max(256).readonly().optional(),
  orderBy: nameSchema.optional(),
});

const schemas = [aoiSchema, alphaSchema, densitySchema, histogramSchema, pointsSchema] as const;
const types = schemas.map((schema) => schema.shape.type.value);

export const layerSchema = z.discriminatedUnion('type', schemas, {
  error: ({ input }) =>
    input instanceof Object && 'type' in input && typeof input.type === 'string'
      ? unknownName('layer type', input.type, types)
      : `expected a layer whose type is one of ${types.join(', ')}`,
});

export type LayerSpec = z.infer<typeof layerSchema>;
export type LayerType = LayerSpec['type'];
export type AoiSpec = z.infer<typeof aoiSchema>;
export type AlphaSpec = z.infer<typeof alphaSchema>;
export type DensitySpec = z.infer<typeof densitySchema>;
export type HistogramSpec = z.infer<typeof histogramSchema>;
export type PointsSpec = z.infer<typeof pointsSchema>;
