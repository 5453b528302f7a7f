/** Unlike `instanceof Object`, it holds for objects with no prototype, and for those of another realm, as under Jest. */
export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return isObject(value) && !Array.isArray(value);
}
