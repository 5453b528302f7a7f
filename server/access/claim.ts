import * as z from 'zod';
import { conditionSchema } from '../../protocol/schemas/condition.ts';
import { named, nameSchema, oneOf, strictObject } from '../../protocol/schemas/parse.ts';

/** Each includes those before it. */
export const RIGHTS = ['read', 'write', 'admin'] as const;
export type Right = (typeof RIGHTS)[number];

/** An empty condition is what a missing variable leaves in JSON, and it would hide nothing. */
const narrowingSchema = conditionSchema.refine(
  (condition) => Object.values<unknown>(condition).some((test) => test !== undefined),
  'the condition is empty',
);

/** A token's `hullstream` claim. A key that is not understood may have been meant to narrow it, so it is refused. */
export const claimSchema = strictObject({
  datasets: named(oneOf('right', RIGHTS)).optional(),
  rooms: z.array(nameSchema).optional(),
  where: named(narrowingSchema).optional(),
  tenant: nameSchema.optional(),
  metrics: z.boolean().optional(),
});

export type Claim = z.infer<typeof claimSchema>;

/** `*` stands for any run of characters. It never backtracks, whatever the pattern. */
export function matchesPattern(pattern: string, name: string): boolean {
  const [head, ...middle] = pattern.split('*');
  const tail = middle.pop();
  if (tail === undefined) return name === head;
  if (!name.startsWith(head)) return false;
  let position = head.length;
  for (const part of middle) {
    const found = name.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return name.length - tail.length >= position && name.endsWith(tail);
}
