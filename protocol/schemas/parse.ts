import * as z from 'zod';
import { HullstreamError, type ErrorCode } from '../errors.ts';
import { isObject, isRecord } from '../objects.ts';
import { quote, unknownName } from '../suggest.ts';
import { parseInstant, parseSpan } from '../time.ts';

/** An object that refuses an unknown key by naming it and the nearest valid one. */
export function strictObject<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? unknownName('key', issue.keys[0], Object.keys(shape)) : undefined,
  });
}

/** One of some words; anything else is refused with the nearest of them. */
export function oneOf<const Words extends readonly string[]>(
  kind: string,
  words: Words,
): z.ZodEnum<{ [Word in Words[number]]: Word }> {
  return z.enum(words, {
    error: ({ input }) =>
      typeof input === 'string' ? unknownName(kind, input, words) : `expected one of ${words.join(', ')}`,
  });
}

export const nameSchema = z.string().min(1, { abort: true }).max(256, { abort: true });

const MANY_ENTRIES = 300;

/** Zod describes the fault of every entry, so of a large map it is shown only the first that has one. */
function firstFaulty(input: unknown, value: z.ZodType): unknown {
  const entries = isRecord(input) ? Object.entries(input) : [];
  if (entries.length < MANY_ENTRIES) return input;
  const faulty = entries.find(
    ([name, entry]) => !nameSchema.safeParse(name).success || !value.safeParse(entry, AT_FIRST_FAULT).success,
  );
  return faulty ? Object.fromEntries([faulty]) : input;
}

/** Entries under names that users choose. Zod would drop `__proto__` without a word, and a filter with it. */
export function named<Value extends z.ZodType>(value: Value): z.ZodType<Record<string, z.output<Value>>> {
  return z
    .unknown()
    .refine((input) => !(isObject(input) && Object.hasOwn(input, '__proto__')), '"__proto__" is no valid name')
    .transform((input) => firstFaulty(input, value))
    .pipe(z.record(nameSchema, value));
}

export const spanSchema = z.string().refine((text) => !Number.isNaN(parseSpan(text)), {
  error: ({ input }) => `${quote(String(input))} is not a span such as "90s", "15m", "12h" or "30d"`,
});

export const instantSchema = z
  .union([z.number(), z.string()], { error: 'expected an ISO 8601 time or epoch milliseconds' })
  .refine((time) => typeof time === 'number' || !Number.isNaN(parseInstant(time)), {
    error: ({ input }) => `${quote(String(input))} is not an ISO 8601 time such as "2011-04-01T12:00Z"`,
  });

/** Of a union's failures, the deepest is from the branch that the user meant. */
function rootCause(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string } {
  if (issue.code !== 'invalid_union') return issue;
  const meant = issue.errors
    .map(([first]) => first)
    .filter(({ path, code }) => path.length > 0 || !['invalid_type', 'invalid_value'].includes(code))
    .map(rootCause)
    .sort((a, b) => b.path.length - a.path.length)
    .at(0);
  return meant ? { path: [...issue.path, ...meant.path], message: meant.message } : issue;
}

/** Zod describes every fault, at a cost far above that of reading it. Past so many values, it is stopped at the first. */
const MANY_VALUES = 2000;
const AT_FIRST_FAULT: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true };
/** No query comes near this many. */
const MOST_QUERY_KEYS = 10_000;
/** Below this a schema looks at nothing, and an object that holds itself must not be walked for ever. */
const DEEPEST = 10;

function measure(value: unknown, size = { values: 0, keys: 0 }, depth = 0): { values: number; keys: number } {
  if (!isObject(value) || depth === DEEPEST || ArrayBuffer.isView(value)) return size;
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  size.values += items.length;
  if (items !== value) size.keys += items.length;
  for (let i = 0; i < items.length && size.keys <= MOST_QUERY_KEYS; i++) {
    if (typeof items[i] === 'object') measure(items[i], size, depth + 1);
  }
  return size;
}

/** The value as the schema's type, or an error with `code` that says where in `subject` it is wrong, and how. */
export function parseWith<Output>(schema: z.ZodType<Output>, value: unknown, code: ErrorCode, subject: string): Output {
  const { values, keys } = measure(value);
  if (keys > MOST_QUERY_KEYS && code === 'bad_query') {
    throw new HullstreamError('limit_exceeded', `${subject}: it has over ${MOST_QUERY_KEYS} keys, which is the limit`);
  }
  const parsed = schema.safeParse(value, values > MANY_VALUES ? AT_FIRST_FAULT : undefined);
  if (parsed.success) return parsed.data;
  // A misspelt key is also a missing one, and the spelling is the news.
  const { issues } = parsed.error;
  const { path, message } = rootCause(issues.find((issue) => issue.code === 'unrecognized_keys') ?? issues[0]);
  const steps = path.map(String).map((step) => (/^[\w$-]{1,80}$/.test(step) ? `.${step}` : `[${quote(step)}]`));
  throw new HullstreamError(code, `${subject}${steps.join('')}: ${message}`);
}
