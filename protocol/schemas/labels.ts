import * as z from 'zod';
import { nameSchema, oneOf, strictObject } from './parse.ts';

const lengthSchema = z.number().positive();

export const labelsSchema = strictObject({
  type: z.literal('labels'),
  size: z.union([lengthSchema, z.tuple([lengthSchema, lengthSchema]).readonly()], {
    error: 'expected a width, or [width, height]',
  }),
  shape: oneOf('shape', ['square', 'disc']).optional(),
  weight: nameSchema.optional(),
  text: nameSchema.optional(),
  method: oneOf('method', ['online', 'greedy', 'partition', 'combined', 'exact']).optional(),
});

export type LabelsSpec = z.infer<typeof labelsSchema>;
