import * as z from 'zod';
import { longList, NUMBER } from './lists.ts';
import { strictObject } from './parse.ts';

const boundSchema = z.union([z.number(), z.string()], { error: 'expected a finite number or a string' });
const valueSchema = z.union([z.number(), z.string(), z.boolean()], {
  error: 'expected a finite number, a string or a boolean',
});

const copyOf = (input: unknown): FieldValue | undefined =>
  typeof input === 'string' || typeof input === 'boolean' ? input : NUMBER.copyOf(input);
const valuesSchema = longList({ schema: valueSchema, copyOf }, 0).schema;

export const conditionSchema = strictObject({
  gt: boundSchema.optional(),
  gte: boundSchema.optional(),
  lt: boundSchema.optional(),
  lte: boundSchema.optional(),
  in: valuesSchema.optional(),
  notIn: valuesSchema.optional(),
  missing: z.boolean().optional(),
});

export type Condition = z.infer<typeof conditionSchema>;
export type FieldValue = z.infer<typeof valueSchema>;
