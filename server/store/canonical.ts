/** JSON with sorted keys, so that values that mean the same have the same text. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (typeof value !== 'object' || value === null) return value === undefined ? 'null' : JSON.stringify(value);
  let members = '';
  for (const key of Object.keys(value).sort()) {
    const entry = (value as Record<string, unknown>)[key];
    if (entry !== undefined) members += `${members && ','}${JSON.stringify(key)}:${canonical(entry)}`;
  }
  return `{${members}}`;
}
