// Zod spends up to a microsecond on an item, and cannot pause. These spare it the items of a long list.
import * as z from 'zod';

/** A list of at most so many items. Of a longer one, no more is read than shows that. */
export function shortList<Item>(item: z.ZodType<Item>, least: number, most: number): z.ZodType<readonly Item[]> {
  const list = z.array(item).max(most);
  return z.preprocess(
    (input) => (Array.isArray(input) ? input.slice(0, most + 1) : input),
    least > 0 ? list.min(least) : list,
  );
}

/** A schema, and a quick way to the same verdict. */
interface Kind<Value> {
  readonly schema: z.ZodType<Value>;
  /** What the schema would give, or nothing if it would refuse. */
  readonly copyOf: (input: unknown) => Value | undefined;
}

export const NUMBER: Kind<number> = {
  schema: z.number(),
  copyOf: (input) => (Number.isFinite(input) ? (input as number) : undefined),
};

/** A list of any length from `least`. Zod only words its first fault. */
export function longList<Item>(item: Kind<Item>, least: number): Kind<readonly Item[]> {
  const plain = least > 0 ? z.array(item.schema).min(least, { abort: true }) : z.array(item.schema);
  const isList = (input: unknown): input is unknown[] => Array.isArray(input) && input.length >= least;

  /** Or else the index of the first faulty item. */
  function copyItems(input: unknown[]): Item[] | number {
    const items = input.slice();
    for (let i = 0; i < items.length; i++) {
      const copy = item.copyOf(items[i]);
      if (copy === undefined) return i;
      if (copy !== items[i]) items[i] = copy;
    }
    return items as Item[];
  }

  function read(input: unknown, context: z.RefinementCtx): Item[] {
    if (!isList(input)) return refuse(plain, input, [], context);
    const items = copyItems(input);
    return typeof items === 'number' ? refuse(item.schema, input[items], [items], context) : items;
  }

  const description = { ...z.toJSONSchema(plain) };
  delete description.$schema;
  return {
    // The last step checks nothing. It is what the OpenAPI document shows.
    schema: z.unknown().transform(read).pipe(z.any().meta(description)),
    copyOf(input) {
      const items = isList(input) ? copyItems(input) : undefined;
      return typeof items === 'number' ? undefined : items;
    },
  };
}

function refuse(schema: z.ZodType, input: unknown, at: number[], { issues }: z.RefinementCtx): never {
  const [issue] = schema.safeParse(input).error?.issues ?? [];
  issues.push({ ...issue, input, path: [...at, ...issue.path] } as z.core.$ZodRawIssue);
  return z.NEVER;
}
