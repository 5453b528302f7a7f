import * as z from 'zod';
import { conditionSchema, type Condition, type FieldValue } from './condition.ts';
import { layerSchema } from './layers.ts';
import { longList, NUMBER } from './lists.ts';
import { instantSchema, named, nameSchema, parseWith, spanSchema, strictObject } from './parse.ts';

const windowSchema = strictObject({
  from: instantSchema.nullable().optional(),
  to: instantSchema.nullable().optional(),
  last: spanSchema.optional(),
}).refine(({ from, to, last }) => last === undefined || (from ?? to ?? null) === null, {
  error: 'give either "last", or "from" and "to"',
});

const boxSchema = z
  .tuple([z.number(), z.number(), z.number(), z.number()], { error: 'expected [west, south, east, north]' })
  .refine(([, south, , north]) => south <= north, 'south is above north: a box is [west, south, east, north]')
  .readonly();

const position = longList(NUMBER, 2);
const polygon = longList(longList(position, 3), 1);
const geometrySchemas = [
  z.object({ type: z.literal('Polygon'), coordinates: polygon.schema }),
  z.object({ type: z.literal('MultiPolygon'), coordinates: longList(polygon, 0).schema }),
] as const;
const notPolygon = { error: 'expected a GeoJSON Polygon or MultiPolygon' };
const geometrySchema = z.discriminatedUnion('type', geometrySchemas, notPolygon);
const featureSchema = z.object({ type: z.literal('Feature'), geometry: geometrySchema });
const withinSchema = z.union([boxSchema, z.discriminatedUnion('type', [geometrySchema, featureSchema], notPolygon)], {
  error: 'expected [west, south, east, north] or a GeoJSON polygon',
});

export const patchSchema = strictObject({
  window: windowSchema.nullable().optional(),
  where: named(conditionSchema.nullable().optional()).nullable().optional(),
  within: withinSchema.nullable().optional(),
  latest: nameSchema.nullable().optional(),
  viewport: boxSchema.nullable().optional(),
  layers: named(layerSchema.nullable().optional()).nullable().optional(),
});

export type TimeWindow = z.infer<typeof windowSchema>;
export type { Condition, FieldValue };
export type Box = z.infer<typeof boxSchema>;
export type Within = z.infer<typeof withinSchema>;
export type Patch = z.infer<typeof patchSchema>;

/** A whole query is a patch to the empty one, with nothing left to remove. */
export interface Query {
  window?: TimeWindow;
  where?: Record<string, Condition>;
  within?: Within;
  latest?: string;
  viewport?: Box;
  layers?: Record<string, z.infer<typeof layerSchema>>;
}

/** Checks the form of a query or a patch. Whether it fits a data set is for the server to say. */
export function parsePatch(value: unknown): Patch {
  return parseWith(patchSchema, value, 'bad_query', 'query');
}
