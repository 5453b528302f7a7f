import type { Condition, FieldValue } from '../../client-sdk/index.ts';

export function admits(condition: Condition | undefined, value: FieldValue): boolean {
  if (!condition) return true;
  return !condition.missing && (condition.in?.includes(value) ?? true) && !condition.notIn?.includes(value);
}

/** The first value chosen stands alone, later ones join it, and when the last goes so does the filter. */
export function toggleValue(condition: Condition | undefined, value: FieldValue): Condition | null {
  const flip = (values: readonly FieldValue[]): FieldValue[] =>
    values.includes(value) ? values.filter((other) => other !== value) : [...values, value];
  const key = condition?.notIn && !condition.in ? 'notIn' : 'in';
  const values = flip(condition?.[key] ?? []);
  return values.length > 0 ? { [key]: values } : null;
}
