/** Queries never change, so the text of a long list is worked out once. */
const LONG_TEXT = 4096;
const longLists = new WeakMap<readonly unknown[], string>();

function hasKeys(list: readonly unknown[]): boolean {
  for (let i = 0; i < list.length; i++) {
    const item = list[i];
    if (typeof item === 'object' && item !== null && (!Array.isArray(item) || hasKeys(item))) return true;
  }
  return false;
}

function listText(list: unknown[]): string {
  let text = longLists.get(list);
  if (text !== undefined) return text;
  if (hasKeys(list)) return `[${list.map(canonical).join()}]`;
  text = JSON.stringify(list);
  if (text.length > LONG_TEXT) longLists.set(list, text);
  return text;
}

/** JSON with sorted keys, so that values that mean the same have the same text. */
export function canonical(value: unknown): string {
  if (Array.isArray(value)) return listText(value);
  if (typeof value !== 'object' || value === null) return value === undefined ? 'null' : JSON.stringify(value);
  let members = '';
  for (const key of Object.keys(value).sort()) {
    const entry = (value as Record<string, unknown>)[key];
    if (entry !== undefined) members += `${members && ','}${JSON.stringify(key)}:${canonical(entry)}`;
  }
  return `{${members}}`;
}

/** The store also runs in browsers, behind the plain functions, whose queries have no long parts. */
const hashing = (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.('node:crypto');
const digests = new WeakMap<object, string>();

/** Equal for equal parts of queries, and short, since each view's key has a copy. */
export function shortKey(part: object): string {
  const known = digests.get(part);
  if (known) return known;
  const text = canonical(part);
  if (!hashing || text.length <= LONG_TEXT) return text;
  const digest = `{${hashing.createHash('sha256').update(text).digest('base64')}}`;
  digests.set(part, digest);
  return digest;
}
