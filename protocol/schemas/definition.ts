import * as z from 'zod';
import { PROJECTIONS } from '../projection.ts';
import { instantSchema, named, nameSchema, oneOf, parseWith, spanSchema, strictObject } from './parse.ts';

const fieldTypeSchema = oneOf('field type', ['number', 'string', 'boolean']);

const retentionSchema = z.union(
  [
    z.literal('all'),
    strictObject({ age: spanSchema.optional(), events: z.int().min(1).optional() }).refine(
      ({ age, events }) => (age ?? events) !== undefined,
      'give "age", "events" or both',
    ),
  ],
  { error: 'expected "all", or an object with "age" or "events"' },
);

const topicSchema = z.string().regex(/^[\w.-]{1,249}$/, 'a topic name has up to 249 letters, digits, ".", "_" and "-"');

const kafkaSourceSchema = strictObject({
  topic: topicSchema,
  from: z.union([z.enum(['earliest', 'latest']), instantSchema]).optional(),
  write: z.boolean().optional(),
  deadLetter: topicSchema.optional(),
});

export const definitionSchema = strictObject({
  lon: nameSchema.optional(),
  lat: nameSchema.optional(),
  time: z
    .union([nameSchema, z.array(nameSchema).min(2).max(6), z.null()], {
      error: 'expected a column, a list of 2 to 6 columns from the date or year on, or null',
    })
    .optional(),
  timeFormat: nameSchema.optional(),
  timeUnit: oneOf('time unit', ['s', 'ms', 'us', 'ns']).optional(),
  timeZone: nameSchema.optional(),
  fields: named(fieldTypeSchema).optional(),
  projection: oneOf('projection', PROJECTIONS).optional(),
  center: z.tuple([z.number(), z.number()], { error: 'expected [longitude, latitude]' }).optional(),
  resolution: z.number().positive().optional(),
  id: nameSchema.optional(),
  version: nameSchema.optional(),
  tenant: nameSchema.optional(),
  retention: retentionSchema.optional(),
  clock: oneOf('clock', ['wall', 'event']).optional(),
  nullIsland: z.boolean().optional(),
  unitsPerDegree: z.number().positive().optional(),
  lon360: z.boolean().optional(),
  decimalMark: oneOf('decimal mark', ['.', ',']).optional(),
  crs: z.string().min(1).optional(),
  encoding: nameSchema.optional(),
  list: nameSchema.optional(),
  file: z.string().min(1).optional(),
  kafka: kafkaSourceSchema.optional(),
  description: z.string().max(1000).optional(),
})
  .refine(({ kafka, retention }) => kafka === undefined || retention !== undefined, {
    path: ['retention'],
    error: 'a Kafka data set must say how much to keep: "all", or such as { "age": "30d" }',
  })
  .refine(({ id, version }) => version === undefined || id !== undefined, {
    path: ['version'],
    error: 'it orders the revisions of one "id", so give that too',
  })
  .refine(
    ({ tenant, fields = {} }) => tenant === undefined || !Object.hasOwn(fields, tenant) || fields[tenant] === 'string',
    {
      path: ['tenant'],
      error: 'tenants are compared as text, so its type in "fields" must be "string"',
    },
  );

export type FieldType = z.infer<typeof fieldTypeSchema>;
/** A data set as its user defines it. What is left out is inferred from the first events. */
export type Definition = z.infer<typeof definitionSchema>;

export function parseDefinition(value: unknown, subject = 'definition'): Definition {
  return parseWith(definitionSchema, value, 'bad_definition', subject);
}
