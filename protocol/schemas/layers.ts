import * as z from 'zod';
import { isObject } from '../objects.ts';
import { unknownName } from '../suggest.ts';
import { influenceSchema, type InfluenceSpec } from './influence.ts';
import { labelsSchema, type LabelsSpec } from './labels.ts';
import { shortList } from './lists.ts';
import { instantSchema, nameSchema, oneOf, strictObject } from './parse.ts';

const MOST_MEMBERS = 16;
const LENGTHS = `expected a length, or up to ${MOST_MEMBERS} of them`;

const lengthSchema = z.number().positive();

/** One value, or several for a nested family of shapes. */
const oneOrMore = (schema: z.ZodNumber, error: string): z.ZodType<number | readonly number[]> =>
  z.union([schema, shortList(schema, 1, MOST_MEMBERS)], { error });

export const simplifySchema = strictObject({
  lambda: z.number().min(0).max(1).optional(),
  scale: z.number().min(0).optional(),
  holes: z.boolean().optional(),
  maxEdges: z.int().min(3).optional(),
  maxBends: z.int().min(3).optional(),
  orientations: z.literal([4, 8], 'expected 4 or 8').optional(),
}).refine(({ lambda, scale }) => lambda === undefined || scale === undefined, 'give "lambda" or "scale", not both');

const aoiSchema = strictObject({
  type: z.literal('aoi'),
  against: oneOf('mode', ['window', 'all']).optional(),
  dig: z.number().min(60).max(180).optional(),
  simplify: simplifySchema.optional(),
});

const alphaSchema = strictObject({
  type: z.literal('alpha'),
  radius: z.union([oneOrMore(lengthSchema, LENGTHS), z.literal('auto')], { error: `${LENGTHS}, or "auto"` }),
  bridges: z.boolean().optional(),
  order: z.int().min(1).max(32).optional(),
  snap: z.number().min(0).optional(),
  octilinear: z.boolean().optional(),
  simplify: simplifySchema.optional(),
});

const chiSchema = strictObject({
  type: z.literal('chi'),
  ratio: oneOrMore(
    z.number().min(0).max(1),
    `expected a number from 0 to 1, or up to ${MOST_MEMBERS} of them`,
  ).optional(),
  length: oneOrMore(z.number().min(0), LENGTHS).optional(),
  clusters: strictObject({ distance: lengthSchema, minPoints: z.int().min(1).optional() }).optional(),
  simplify: simplifySchema.optional(),
}).refine(({ ratio, length }) => ratio === undefined || length === undefined, 'give "ratio" or "length", not both');

const densitySchema = strictObject({
  type: z.literal('density'),
  cell: lengthSchema.optional(),
  shape: oneOf('shape', ['square', 'hex']).optional(),
  partition: nameSchema.optional(),
  key: nameSchema.optional(),
  measure: oneOf('measure', ['count', 'sum', 'max', 'min', 'mean', 'distinct']).optional(),
  field: nameSchema.nullable().optional(),
  thresholds: z
    .array(z.number())
    .min(1)
    .max(255)
    .refine((all) => all.every((value, i) => i === 0 || value > all[i - 1]), 'thresholds must ascend')
    .readonly()
    .optional(),
  thresholdsPer: nameSchema.optional(),
  below: z.boolean().optional(),
  minCount: z.int().min(1).optional(),
  values: z.boolean().optional(),
}).superRefine((spec, context) => {
  const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  const isGrid = spec.partition === undefined;
  if (isGrid && spec.cell === undefined) refuse('cell', 'give a width, or a "partition"');
  for (const key of isGrid ? (['key', 'thresholdsPer'] as const) : (['cell', 'shape'] as const)) {
    if (spec[key] !== undefined) refuse(key, isGrid ? 'it needs a "partition"' : 'it does not go with "partition"');
  }
  if ((spec.measure ?? 'count') !== 'count' && typeof spec.field !== 'string')
    refuse('field', 'this measure needs a field');
});

const histogramSchema = strictObject({
  type: z.literal('histogram'),
  field: nameSchema,
  bins: z.int().min(1).max(10_000).optional(),
  range: z.tuple([instantSchema, instantSchema]).readonly().optional(),
  /** A bin for each of the commonest values, for a numeric field too. */
  byValue: z.boolean().optional(),
});

const pointsSchema = strictObject({
  type: z.literal('points'),
  limit: z.int().min(1).optional(),
  fields: shortList(nameSchema, 0, 256).optional(),
  orderBy: nameSchema.optional(),
});

const schemas = [
  aoiSchema,
  alphaSchema,
  chiSchema,
  densitySchema,
  histogramSchema,
  pointsSchema,
  labelsSchema,
  influenceSchema,
] as const;
const types = schemas.map((schema) => schema.shape.type.value);

export const layerSchema = z.discriminatedUnion('type', schemas, {
  error: ({ input }) =>
    isObject(input) && 'type' in input && typeof input.type === 'string'
      ? unknownName('layer type', input.type, types)
      : `expected a layer whose type is one of ${types.join(', ')}`,
});

export type LayerSpec = z.infer<typeof layerSchema>;
export type LayerType = LayerSpec['type'];
export type AoiSpec = z.infer<typeof aoiSchema>;
export type AlphaSpec = z.infer<typeof alphaSchema>;
export type ChiSpec = z.infer<typeof chiSchema>;
export type Simplify = z.infer<typeof simplifySchema>;
export type DensitySpec = z.infer<typeof densitySchema>;
export type HistogramSpec = z.infer<typeof histogramSchema>;
export type PointsSpec = z.infer<typeof pointsSchema>;
export type { InfluenceSpec, LabelsSpec };
