import * as z from 'zod';
import { conditionSchema } from './condition.ts';
import { shortList } from './lists.ts';
import { named, nameSchema, oneOf, strictObject } from './parse.ts';

const facilitiesSchema = z.union(
  [nameSchema, strictObject({ dataset: nameSchema, where: named(conditionSchema).optional() })],
  { error: 'expected the name of a data set, or { "dataset", "where" }' },
);

export const influenceSchema = strictObject({
  type: z.literal('influence'),
  facilities: facilitiesSchema.optional(),
  metric: oneOf('metric', ['l1', 'l2', 'linf']).optional(),
  measure: oneOf('measure', ['count', 'sum', 'capacity', 'pairs']).optional(),
  field: nameSchema.optional(),
  /** For the measure `capacity`: how many clients the new facility can serve. */
  capacity: z.int().min(0).optional(),
  top: z.int().min(0).max(1000).optional(),
  min: z.number().optional(),
  peaks: z.boolean().optional(),
  /** Pixels across; 0 for no raster. */
  raster: z.int().min(0).max(1024).optional(),
  /** A place whose heat and clients are wanted. */
  at: z.tuple([z.number(), z.number()], { error: 'expected [longitude, latitude]' }).readonly().optional(),
  /** Whether those clients are listed, and with which attributes. */
  clients: z.boolean().optional(),
  fields: shortList(nameSchema, 0, 256).optional(),
});

export type InfluenceSpec = z.infer<typeof influenceSchema>;
