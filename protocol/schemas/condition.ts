import * as z from 'zod';
import { strictObject } from './parse.ts';

const boundSchema = z.union([z.number(), z.string()], { error: 'expected a finite number or a string' });
const valueSchema = z.union([z.number(), z.string(), z.boolean()], {
  error: 'expected a finite number, a string or a boolean',
});

export const conditionSchema = strictObject({
  gt: boundSchema.optional(),
  gte: boundSchema.optional(),
  lt: boundSchema.optional(),
  lte: boundSchema.optional(),
  in: z.array(valueSchema).readonly().optional(),
  notIn: z.array(valueSchema).readonly().optional(),
  missing: z.boolean().optional(),
});

export type Condition = z.infer<typeof conditionSchema>;
export type FieldValue = z.infer<typeof valueSchema>;
